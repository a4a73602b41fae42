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

#include "io/output/json.hpp"
#include "io/recording/output_folder.hpp"
#include "studies/setup/result.hpp"

namespace warren {

class WellMixed;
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
class CommandContext : public ExecutionContext {
public:
  CommandContext(std::ostream &out, std::ostream &err)
      : out(out.rdbuf()), err(err) {}

  std::filesystem::path file;
  Scenario scenario; ///< Read from the file, with --set applied.
  Arguments arguments;

  bool quiet = false;
  bool err_is_terminal = false;

  std::ostream out;  ///< For the report to people. Silent under --json.
  std::ostream &err; ///< Standard error.

  /// Becomes COMMAND.json and the output of --json, with `warnings` and the
  /// versions added. If the command throws, what it has put here is kept, with
  /// `status` and `error`.
  Json report = Json::object();

  /// Prints the warnings that have not been printed yet to standard error.
  /// The rest are printed when the command ends.
  void show_warnings() override;

  /// Shows the phase of long work on a terminal, and is cancelled by Ctrl-C or
  /// SIGTERM. Printing to `out` erases the line.
  Progress &progress() override;
  void report_time(std::string_view label, double time, double start,
                   double end) override;

  /// The folder of --out, which need not exist yet.
  std::filesystem::path folder_name;

  /// The same folder. The first call makes it, and throws InputError if it
  /// cannot be written or a user's file is in the way, so call it before any
  /// long work. The command's earlier results go when its first new file is
  /// written: see OwnedFiles.
  const std::filesystem::path &output_folder();

private:
  friend class Invocation;

  const Command *command_ = nullptr;
  std::shared_ptr<TerminalProgress> progress_;
  std::optional<OutputFolder> folder_;
  std::size_t n_warnings_printed_ = 0;
};

/// For a well-mixed study whose input is good: prints the title and the note on
/// means, claims the output folder, and prints the warnings so far.
Observer<WellMixed> introduce(CommandContext &context);

/// " (averaged model)" if fields were replaced by their means, and otherwise
/// nothing. It goes in the line of every verdict, which may be read alone.
const char *averaged_mark(const WellMixed &model);

/// Prints the file's title, if it has one.
void print_title(CommandContext &context);

/// A command's last call. Returns the exit status, or throws the study's
/// failure.
int conclude(CommandContext &context, const StudyResult &result);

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
