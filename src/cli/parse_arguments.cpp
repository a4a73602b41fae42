// The one place that includes CLI11's large headers.

#include "cli/usage.hpp"

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>

#include "base/text.hpp"

namespace warren {
namespace {

void declare(CLI::App &parser, const Option &option) {
  if (option.kind == Option::flag) {
    parser.add_flag(option.name)->disable_flag_override();
    return;
  }
  CLI::Option *declared = parser.add_option(option.name);
  declared->type_size(option.kind == Option::pair ? 2 : 1);
  declared->type_name(option.placeholder);
  if (option.name.starts_with('-'))
    declared->multi_option_policy(CLI::MultiOptionPolicy::TakeAll);
}

[[noreturn]] void refuse(const Command &command, const std::string &message) {
  throw InputError({}, message + "\nUsage: " + synopsis(command) +
                           "\nSee 'warren " + command.name + " --help'.");
}

[[noreturn]] void refuse_extra(const Command &command,
                               const std::string &word) {
  if (word.starts_with('-')) {
    std::vector<std::string> names;
    for (const Option &option : options_of(command))
      if (option.name.starts_with('-'))
        names.push_back(option.name);
    const std::string name = word.substr(0, word.find('='));
    refuse(command, "'" + command.name + "' has no option '" + name + "'. " +
                        suggest(name, names));
  }
  refuse(command, "'" + word + "' is one word too many." +
                      (word.find('=') == std::string::npos
                           ? " Quote a value that has spaces."
                           : " Each KEY=VALUE needs its own --set."));
}

/// An option that takes one value, and was given different ones. A required
/// option says what to study, so to drop one would answer another question. For
/// the others the last counts, since scripts override their defaults that way.
void check_repeats(const Command &command, const Option &option,
                   const std::vector<std::string> &words, Warnings &warnings) {
  if (option.repeatable || option.kind == Option::flag)
    return;
  const std::size_t width = option.kind == Option::pair ? 2 : 1;
  std::vector<std::string> values;
  for (std::size_t k = 0; k + width <= words.size(); k += width) {
    const std::string value =
        "'" + words[k] + (width == 2 ? " " + words[k + 1] : "") + "'";
    std::erase(values, value);
    values.push_back(value);
  }
  if (values.size() < 2)
    return;
  const std::string fault = option.name + " takes one value, but was given " +
                            as_prose_list(values) + ".";
  if (option.required)
    refuse(command, fault + " Keep one, or run the command once for each.");
  warnings.push_back(fault + " Only the last counts.");
}

} // namespace

Arguments parse_arguments(const Command &command,
                          const std::vector<std::string> &words,
                          Warnings &warnings) {
  const std::vector<Option> options = options_of(command);
  CLI::App parser;
  parser.set_help_flag();
  parser.allow_extras();
  for (const Option &option : options)
    declare(parser, option);
  try {
    parser.parse(std::vector(words.rbegin(), words.rend()));
  } catch (const CLI::ParseError &error) {
    refuse(command, error.what() + std::string("."));
  }

  Arguments arguments;
  for (const Option &option : options)
    if (parser.count(option.name) > 0) {
      arguments.add(option, parser.get_option(option.name)->results());
      check_repeats(command, option, arguments.words(option.name), warnings);
    }
  for (const std::string &word : parser.remaining())
    if (word != "--")
      refuse_extra(command, word);
  for (const Option &option : options)
    if (option.required && !arguments.flag(option.name))
      refuse(command, "'" + command.name + "' needs " + option.name + ". " +
                          option.help);
  return arguments;
}

} // namespace warren
