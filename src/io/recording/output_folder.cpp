#include "io/recording/output_folder.hpp"

#include <algorithm>
#include <cerrno>
#include <filesystem>
#include <fstream>
#include <functional>
#include <set>
#include <sstream>
#include <stdexcept>

#include <fmt/core.h>
#include <unistd.h>

#include "base/ranks.hpp"
#include "io/input/value.hpp"
#include "io/output/files.hpp"
#include "io/output/json.hpp"
#include "io/recording/release_files.hpp"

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

/// Those of the plan, the parameter file, and every file that it names.
std::vector<fs::path> inputs_of(const OwnedFiles::Plan &plan,
                                const Scenario &scenario) {
  std::set<fs::path> paths(plan.inputs.begin(), plan.inputs.end());
  paths.insert(scenario.file);
  if (scenario.document)
    add_named_files(*scenario.document, paths);
  std::vector<fs::path> inputs;
  for (const fs::path &path : paths)
    if (std::error_code ignored;
        fs::is_regular_file(fs::absolute(path, ignored), ignored))
      inputs.push_back(path);
  return inputs;
}

} // namespace

std::vector<Output> run_outputs() {
  const auto has_frames = [](const Scenario &s) { return s.output.vtk; };
  const auto has_individuals = [](const Scenario &s) {
    return s.solver.method == Method::stochastic;
  };
  return {"totals.csv",
          {"probes.csv", [](const Scenario &s) { return !s.probes.empty(); }},
          {"final.csv", [](const Scenario &s) { return s.output.csv; }},
          {"replicates.csv", has_individuals},
          {"extinction.csv", has_individuals},
          {"solution.pvd", has_frames},
          {"frames/solution_######*.vti", has_frames},
          {"frames/solution_######*.vtu", has_frames},
          {"frames/solution_######*.pvti", has_frames},
          {"frames/solution_######*.pvtu", has_frames},
          {"frames/solution_######*_#*.vti", has_frames},
          {"frames/solution_######*_#*.vtu", has_frames},
          {"geotiff/solution_######*.tif",
           [](const Scenario &s) { return s.output.geotiff.has_value(); }},
          "checkpoints/checkpoint_######*.bin",
          "checkpoints/checkpoint_######*_#*.bin"};
}

OutputFolder::OutputFolder(const fs::path &folder, OwnedFiles::Plan plan,
                           const std::vector<Output> &outputs,
                           const Scenario &scenario, Warnings &warnings,
                           std::function<bool()> is_interrupted) try {
  make_folder(folder);
  if (access(folder.c_str(), W_OK | X_OK) != 0)
    throw_write_error(folder, errno);
  if (ranks::is_first())
    lock_.emplace(folder, plan.command, warnings);
  plan.inputs = inputs_of(plan, scenario);
  plan.patterns.push_back(plan.command + ".json");
  for (const auto &[pattern, is_wanted] : outputs)
    if (is_wanted == nullptr || is_wanted(scenario))
      plan.patterns.push_back(pattern);
  plan.shelves_earlier = [report = folder / (plan.command + ".json"),
                          is_interrupted = std::move(is_interrupted)] {
    return is_interrupted && is_interrupted() && reports_finished_work(report);
  };
  const bool lacks_stamp = ranks::is_first() && !has_folder_stamp(folder);
  // A run may have been copied without its hidden files.
  if (!lacks_stamp || plan.resumes)
    plan.unrecorded_files = [folder, name = plan.command] {
      return files_of_first_release(folder, name);
    };
  files_.emplace(folder, std::move(plan));
  if (lacks_stamp)
    write_folder_stamp(folder);
} catch (const ComputationError &error) {
  throw InputError({"--out"}, error.what());
}

} // namespace warren
