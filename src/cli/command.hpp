#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <ostream>
#include <string>
#include <vector>

#include "base/progress.hpp"
#include "io/input/scenario.hpp"
#include "io/output/json.hpp"
#include "warren/support/error.hpp"

namespace warren {

class FolderLock;
class OwnedFiles;
struct Command;
class TerminalProgress;

inline constexpr int exit_done = 0;
inline constexpr int exit_failed = 1;    ///< A computation or a validation.
inline constexpr int exit_bad_input = 2; ///< A file or the command line.

/// An option of one command, such as
///
///   {"--levels", Option::integer, "N", "How many grids to use (default 3)."}
///
/// A name without dashes, such as "DATA", is a word that follows FILE.
struct Option {
  enum Kind : std::uint8_t { flag, integer, number, pair, word };

  std::string name;
  Kind kind = flag;
  std::string placeholder; ///< Stands for the value in --help.
  std::string help;
  bool required = false;
  bool repeatable = false; ///< If not, see parse_arguments.cpp.
};

/// What the user typed, by the name of the option. Values are checked against
/// their option's kind before a command starts.
class Arguments {
public:
  /// Throws InputError if a word is not of the option's kind.
  void add(const Option &option, std::vector<std::string> words);

  [[nodiscard]] bool flag(const std::string &name) const;
  [[nodiscard]] std::optional<int> integer(const std::string &name) const;
  [[nodiscard]] std::optional<double> number(const std::string &name) const;
  [[nodiscard]] std::optional<std::pair<double, double>>
  pair(const std::string &name) const;
  [[nodiscard]] std::optional<std::string> word(const std::string &name) const;
  /// Every value of a repeatable option.
  [[nodiscard]] std::vector<std::string> words(const std::string &name) const;

private:
  std::map<std::string, std::vector<std::string>> words_;
};

/// All that a command gets, and where it leaves its results.
class CommandContext {
public:
  CommandContext(std::ostream &out, std::ostream &err)
      : out(out.rdbuf()), err(err) {}

  std::filesystem::path file;
  Scenario scenario; ///< Read from the file, with --set applied.
  Arguments arguments;
  std::vector<std::string> petsc_options; ///< The words after "--".
  int threads = 1;
  bool quiet = false;
  bool err_is_terminal = false;

  std::ostream out;  ///< For the report to people. Silent under --json.
  std::ostream &err; ///< Standard error.

  /// Becomes COMMAND.json and the output of --json, with `warnings` and the
  /// versions added. If the command throws, what it has put here is kept, with
  /// `status` and `error`.
  Json report = Json::object();

  /// Append to these. Any still unprinted are printed when the command ends.
  Warnings warnings;

  /// Prints the warnings that have not been printed yet to standard error.
  void print_warnings();

  /// Shows the phase of long work where progress_terminal() allows, and is
  /// cancelled by Ctrl-C or SIGTERM. Once it has answered that it is, the
  /// command's report says "interrupted" and its status is exit_failed. Each
  /// rank hears its own signals. Printing to `out` erases the line.
  Progress &progress();

  /// For ProgressBar: null under --quiet, or without a terminal.
  [[nodiscard]] std::ostream *progress_terminal() const {
    return err_is_terminal && !quiet ? &err : nullptr;
  }

  /// The folder of --out. The first call makes it, and throws InputError if it
  /// cannot be written or a user's file is in the way, so call it before any
  /// long work. The command's earlier results go when its first new file is
  /// written: see OwnedFiles.
  const std::filesystem::path &output_folder();

private:
  friend class Invocation;

  const Command *command_ = nullptr;
  std::filesystem::path report_path_;
  std::filesystem::path output_folder_;
  std::shared_ptr<TerminalProgress> progress_;
  std::shared_ptr<FolderLock> folder_lock_;
  std::shared_ptr<OwnedFiles> owned_files_; ///< Ends before the lock does.
  bool folder_is_open_ = false;
  std::size_t n_warnings_printed_ = 0;
};

/// Files that a command may write, by their path within the output folder. '#'
/// stands for a digit, and '*' for any further digits.
struct Output {
  Output(const char *pattern, bool (*is_wanted)(const Scenario &) = nullptr)
      : pattern(pattern), is_wanted(is_wanted) {}

  std::string pattern;
  bool (*is_wanted)(const Scenario &); ///< Null if it always is.
};

/// One `warren NAME`. To add one, write a file in src/cli with a function
/// that returns its Command, and list that in command_table.cpp.
struct Command {
  std::string name;
  std::string summary;         ///< One line, for --help.
  std::vector<Option> options; ///< Besides the common ones.

  /// Returns the exit status, or throws InputError or ComputationError.
  std::function<int(CommandContext &)> run;

  /// Besides NAME.json. A user's file that is missing from this list is still
  /// safe, but is found to be in the way only after the work.
  std::vector<Output> outputs;

  bool writes_files = true;   ///< If not, there is no COMMAND.json.
  bool reads_scenario = true; ///< If not, there is no FILE.
  bool uses_ranks = false;    ///< If not, the first rank does it alone.
};

/// In the order of --help.
std::vector<Command> command_table();

} // namespace warren
