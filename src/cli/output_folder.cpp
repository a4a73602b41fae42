#include "cli/output_folder.hpp"

#include <algorithm>
#include <cerrno>
#include <fstream>
#include <set>
#include <sstream>
#include <stdexcept>

#include <fmt/core.h>

#include "base/ranks.hpp"
#include "cli/interruption.hpp"
#include "cli/release_files.hpp"
#include "io/input/value.hpp"
#include "io/output/owned_files.hpp"

namespace warren {
namespace {

namespace fs = std::filesystem;

/// Rises when a file changes its name or place.
constexpr int folder_format_version = 1;
constexpr const char *folder_stamp_name = ".warren-format";

bool has_folder_stamp(const fs::path &folder) {
  int found = 0;
  if (is_plain_file(folder / folder_stamp_name))
    std::ifstream(folder / folder_stamp_name) >> found;
  if (found > folder_format_version)
    throw ComputationError(fmt::format(
        "the folder '{}' has format version {}, and this warren writes version "
        "{}. Use the newer warren that wrote it, or choose another folder.",
        folder.string(), found, folder_format_version));
  return found == folder_format_version;
}

void write_folder_stamp(const fs::path &folder) {
  const fs::path path = folder / folder_stamp_name;
  // It might be a link. Commands that start together write the same bytes.
  if (std::error_code error; !fs::remove(path, error) && error)
    throw_write_error(path, error.value());
  if (!(std::ofstream(path) << folder_format_version << '\n' << std::flush))
    throw_write_error(path, errno);
}

/// Any text in a parameter file may be a path, so no key can be overlooked.
void add_named_files(const Value &value, std::set<fs::path> &paths) {
  for (const Value &item : value.items)
    add_named_files(item, paths);
  if (value.kind != Value::Kind::text || !value.origin || value.key == "title")
    return;
  std::string text = value.text;
  paths.insert(value.origin->folder / text);
  std::ranges::replace(text, '\\', '/');
  paths.insert(value.origin->folder / text);
}

/// Every file that the command line or a parameter file names.
std::vector<fs::path> inputs_of(const Command &command,
                                const CommandContext &context) {
  std::set<fs::path> paths{context.file};
  for (const Option &option : command.options)
    for (const std::string &word : context.arguments.words(option.name))
      paths.insert(word);
  if (context.scenario.document)
    add_named_files(*context.scenario.document, paths);
  std::vector<fs::path> inputs;
  for (const fs::path &path : paths)
    if (std::error_code ignored; fs::is_regular_file(path, ignored))
      inputs.push_back(path);
  return inputs;
}

bool reports_finished_work(const fs::path &report) {
  if (!is_plain_file(report))
    return false;
  std::ostringstream text;
  text << std::ifstream(report).rdbuf();
  try {
    const Json json = Json::parse(text.str());
    return json["status"].text() == "done";
  } catch (const std::logic_error &) {
    return false;
  }
}

} // namespace

fs::path output_folder_of(const CommandContext &context) {
  return context.arguments.word("--out").value_or("out" / context.file.stem());
}

std::shared_ptr<OwnedFiles> claim_output_folder(const fs::path &folder,
                                                const Command &command,
                                                const CommandContext &context) {
  OwnedFiles::Plan plan{.command = command.name,
                        .patterns = {command.name + ".json"},
                        .inputs = inputs_of(command, context),
                        .resumes = context.arguments.flag("--resume")};
  for (const auto &[pattern, is_wanted] : command.outputs)
    if (is_wanted == nullptr || is_wanted(context.scenario))
      plan.patterns.push_back(pattern);
  plan.shelves_earlier = [report = folder / (command.name + ".json")] {
    return Interruption::requested() && reports_finished_work(report);
  };
  const bool lacks_stamp = ranks::is_first() && !has_folder_stamp(folder);
  // A run may have been copied without its hidden files.
  if (!lacks_stamp || plan.resumes)
    plan.unrecorded_files = [folder, name = command.name] {
      return files_of_first_release(folder, name);
    };
  auto files = std::make_shared<OwnedFiles>(folder, std::move(plan));
  if (lacks_stamp)
    write_folder_stamp(folder);
  return files;
}

} // namespace warren
