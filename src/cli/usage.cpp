#include "cli/usage.hpp"

#include <fmt/core.h>

#include "base/text.hpp"

namespace warren {
namespace {

std::string with_placeholder(const Option &option) {
  if (option.placeholder.empty() || !option.name.starts_with('-'))
    return option.name;
  return option.name + " " + option.placeholder;
}

} // namespace

std::string hanging_paragraph(const std::string &term, std::string_view meaning,
                              std::size_t indent) {
  constexpr std::size_t width = 79;
  std::string entry;
  std::string line = fmt::format("  {:<{}} ", term, indent - 4);
  while (!meaning.empty()) {
    const std::string_view word = meaning.substr(0, meaning.find(' '));
    meaning.remove_prefix(std::min(meaning.size(), word.size() + 1));
    if (line.size() + 1 + word.size() > width) {
      entry += line + "\n";
      line.assign(indent - 1, ' ');
    }
    line.append(" ").append(word);
  }
  return entry + line + "\n";
}

std::vector<Option> options_of(const Command &command) {
  std::vector<Option> options;
  if (command.reads_scenario)
    options.push_back(
        {"FILE", Option::word, "", "The parameter file, in TOML.", true});
  options.insert(options.end(), command.options.begin(), command.options.end());
  if (command.reads_scenario) {
    options.push_back({"--set", Option::word, "KEY=VALUE",
                       "Change a parameter (r=2) or any key (time.end=50). "
                       "May be repeated.",
                       false, true});
    options.push_back({"--out", Option::word, "DIR",
                       command.writes_files
                           ? "The output folder. Default: out/NAME for a FILE "
                             "called NAME.toml."
                           : "Has no effect: this command writes no files."});
    options.push_back({"--threads", Option::integer, "N",
                       "How many threads. Default: the cores available, or one "
                       "a rank under mpirun."});
  }
  options.push_back({"--json", Option::flag, "",
                     "Print the report as JSON, and nothing else."});
  options.push_back({"--quiet", Option::flag, "", "Show no progress."});
  options.push_back({"--help", Option::flag, "", "Show this help."});
  return options;
}

std::string synopsis(const Command &command) {
  std::string text = "warren " + command.name;
  for (const Option &option : options_of(command))
    if (option.required)
      text += " " + with_placeholder(option);
  return text + " [options]";
}

std::string program_help(const std::vector<Command> &commands) {
  std::string text = "warren simulates animal populations in space.\n\n"
                     "Usage: warren COMMAND FILE [options]\n\nCommands:\n";
  for (const Command &command : commands)
    text += hanging_paragraph(command.name, command.summary, 15);
  return text + "\n'warren COMMAND --help' lists a command's options, and "
                "'warren --version'\nprints the version. For files to start "
                "from, try 'warren examples --copy DIR'.\n";
}

std::string command_help(const Command &command) {
  std::string text =
      command.summary + "\n\nUsage: " + synopsis(command) + "\n\n";
  for (const Option &option : options_of(command))
    text += hanging_paragraph(with_placeholder(option), option.help, 20);
  if (command.reads_scenario && command.writes_files)
    text += hanging_paragraph("-- OPTIONS",
                              "For PETSc, such as -- -ts_monitor.", 20);
  return text + "\nExit status: 0 done, 1 the computation failed, 2 bad input "
                "or usage.\n";
}

const Command &find_command(const std::vector<Command> &commands,
                            const std::string &name) {
  std::vector<std::string> names;
  for (const Command &command : commands) {
    if (command.name == name)
      return command;
    names.push_back(command.name);
  }
  if (name.starts_with('-') || name.ends_with(".toml"))
    throw InputError({}, "a command must come before '" + name +
                             "', as in 'warren COMMAND FILE [options]'. "
                             "Choose from: " +
                             join(names, ", ") + ".");
  throw InputError({}, "warren has no command '" + name + "'. " +
                           suggest(name, names));
}

} // namespace warren
