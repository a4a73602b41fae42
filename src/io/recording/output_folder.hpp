#pragma once

#include <filesystem>
#include <functional>
#include <optional>

#include "io/input/scenario.hpp"
#include "io/output/folder_lock.hpp"
#include "io/output/owned_files.hpp"

namespace warren {

/// Files that a command may write, by their path within the output folder. '#'
/// stands for a digit, and '*' for any further digits.
struct Output {
  Output(const char *pattern, bool (*is_wanted)(const Scenario &) = nullptr)
      : pattern(pattern), is_wanted(is_wanted) {}

  std::string pattern;
  bool (*is_wanted)(const Scenario &); ///< Null if it always is.
};

/// Those of `run`.
std::vector<Output> run_outputs();

/// One command's hold on an output folder, which guards the user's files.
class OutputFolder {
public:
  /// Makes and locks the folder, and gives it its format version. The outputs,
  /// COMMAND.json and the files that the scenario names are added to the plan.
  /// Throws InputError if a file is in the way, if the folder cannot be
  /// written, or if a newer warren has written there. Finished results are
  /// shelved, not replaced, if the command is interrupted before it writes.
  OutputFolder(const std::filesystem::path &folder, OwnedFiles::Plan plan,
               const std::vector<Output> &outputs, const Scenario &scenario,
               Warnings &warnings, std::function<bool()> is_interrupted);

  OwnedFiles &files() { return *files_; }

private:
  std::optional<FolderLock> lock_;
  std::optional<OwnedFiles> files_; ///< Ends before the lock does.
};

} // namespace warren
