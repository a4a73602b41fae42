#include "cli/command_line.hpp"

#include <algorithm>
#include <csignal>
#include <cstdlib>
#include <iostream>
#include <sstream>

#include <unistd.h>

#include "base/append.hpp"
#include "base/available_cores.hpp"
#include "base/cancelled.hpp"
#include "base/ranks.hpp"
#include "cli/terminal_progress.hpp"
#include "cli/usage.hpp"
#include "io/output/files.hpp"
#include "io/reports/report.hpp"
#include "solvers/linear/petsc_output.hpp"

namespace warren {
namespace {

constexpr int most_threads = 1024;

bool is_terminal(const std::ostream &err) {
  const char *kind = std::getenv("TERM");
  return &err == &std::cerr && isatty(STDERR_FILENO) == 1 &&
         (kind == nullptr || std::string_view(kind) != "dumb");
}

int thread_count(const Arguments &arguments) {
  const std::optional<int> threads = arguments.integer("--threads");
  if (!threads)
    return ranks::count() > 1 ? 1 : available_cores();
  if (*threads < 1 || *threads > most_threads)
    throw InputError({}, "--threads takes a number from 1 to " +
                             std::to_string(most_threads) +
                             ". Leave it out to use the cores available.");
  return *threads;
}

bool has_word(const std::vector<std::string> &args, std::string_view word) {
  const auto end_of_options = std::find(args.begin(), args.end(), "--");
  return std::find(args.begin(), end_of_options, word) != end_of_options;
}

/// Removes "--" and the words after it, and returns those.
std::vector<std::string> take_petsc_options(std::vector<std::string> &args) {
  const auto dashes = std::ranges::find(args, "--");
  if (dashes == args.end())
    return {};
  std::vector<std::string> options(dashes + 1, args.end());
  args.erase(dashes, args.end());
  for (const std::string &word : options)
    if (word.starts_with("--") || !options.front().starts_with('-'))
      throw InputError({}, "'" + word +
                               "' follows '--', where only options "
                               "for PETSc belong, such as -ts_monitor. Move it "
                               "before the '--'.");
  return options;
}

/// The text that --help or --version asks for, if either does.
std::optional<std::string> information(const std::vector<Command> &commands,
                                       const std::vector<std::string> &args) {
  if (has_word(args, "--version"))
    return "warren " WARREN_VERSION "\n";
  const bool help_first = !args.empty() && args[0] == "help";
  if (!help_first && !has_word(args, "--help") && !has_word(args, "-h"))
    return std::nullopt;
  for (std::size_t i = help_first ? 1 : 0; i < args.size(); ++i)
    if (!args[i].starts_with('-'))
      return command_help(find_command(commands, args[i]));
  return program_help(commands);
}

} // namespace

/// One command line, from its words to its report and exit status.
class Invocation {
public:
  Invocation(std::ostream &out, std::ostream &err, bool json)
      : out_(leads_ ? out : unheard_), err_(err),
        context_(out_, leads_ ? err : unheard_), json_(json) {
    if (json) {
      context_.out.rdbuf(nullptr);
      print_petsc_to_standard_error();
    }
    context_.err_is_terminal = is_terminal(context_.err);
  }

  int run(const std::vector<Command> &commands, std::vector<std::string> args) {
    std::optional<std::string> text;
    attempt([&] {
      text = information(commands, args);
      if (!text)
        run_command(commands, std::move(args));
    });
    abort_if_failed_alone();
    if (was_interrupted() && status_ != exit_bad_input) {
      context_.report["status"] = "interrupted";
      status_ = exit_failed;
    }
    print_all_warnings();
    if (leads_ && writes_report())
      attempt([&] { write_report(); });
    print_all_warnings();

    if (text || json_)
      out_ << (text ? *text : document());
    if (!out_.flush() || (!json_ && !context_.out))
      fail(exit_failed, "cannot write to standard output.");
    return static_cast<int>(ranks::max(status_));
  }

private:
  void print_all_warnings() {
    if (context_.folder_)
      append(context_.warnings, context_.folder_->files().take_warnings());
    context_.show_warnings();
  }

  [[nodiscard]] bool was_interrupted() const {
    return was_cancelled_ || (status_ != exit_done && context_.progress_ &&
                              context_.progress_->has_stopped_work());
  }

  /// A command that failed before it had any results leaves the earlier ones as
  /// they are, with the report that belongs to them.
  void write_report() {
    try {
      context_.output_folder();
    } catch (const InputError &) {
      if (!failure_)
        throw;
      return;
    }
    if (failure_ && context_.folder_->files().holds_earlier_results())
      context_.err << "The earlier results in '"
                   << context_.folder_name.string() << "' are kept.\n";
    else
      write_atomically(context_.folder_name / (command_->name + ".json"),
                       document());
  }

  /// Most failures reach every rank, and the first reports them. After one that
  /// does not, such as a lack of memory, the others would wait for ever.
  void abort_if_failed_alone() {
    // The lowest rank that failed gives up first, so only it speaks.
    const double patience = 10 + 0.25 * std::min(ranks::self(), 200);
    if (!failure_ || ranks::all_have_failed(patience))
      return;
    if (!leads_)
      err_ << *failure_ << '\n';
    err_.flush();
    ranks::abort(status_);
  }

  void run_command(const std::vector<Command> &commands,
                   std::vector<std::string> args) {
    if (args.empty())
      throw InputError({}, program_help(commands));
    command_ = &find_command(commands, args.front());
    context_.command_ = command_;
    args.erase(args.begin());
    if (!command_->uses_ranks) {
      ranks::work_alone();
      if (!leads_)
        return;
    }
    // A reader that has gone, as `tee` has after Ctrl-C, must not end the work.
    if (command_->writes_files)
      std::signal(SIGPIPE, SIG_IGN);
    context_.petsc_options = take_petsc_options(args);
    context_.arguments = parse_arguments(*command_, args, context_.warnings);

    const Arguments &arguments = context_.arguments;
    context_.quiet = arguments.flag("--quiet");
    context_.threads = thread_count(arguments);
    context_.file = arguments.word("FILE").value_or("");
    context_.folder_name =
        arguments.word("--out").value_or("out" / context_.file.stem());
    if (command_->reads_scenario)
      ranks::together([&] {
        context_.scenario = read_scenario(
            context_.file, arguments.words("--set"), context_.warnings);
      });
    if (command_->reads_scenario && command_->writes_files)
      context_.report["model"] = model_as_json(context_.scenario);
    status_ = command_->run(context_);
  }

  /// Turns whatever goes wrong into a plain message and an exit status.
  void attempt(const std::function<void()> &work) {
    constexpr const char *out_of_memory =
        "there is not enough memory. Use fewer cells, a smaller 'refine' or "
        "fewer frames.";
    try {
      work();
    } catch (const InputError &error) {
      fail(exit_bad_input, error.what());
    } catch (const Cancelled &error) {
      was_cancelled_ = true;
      fail(exit_failed, error.what());
    } catch (const std::bad_alloc &) {
      fail(exit_failed, out_of_memory);
    } catch (const std::length_error &) {
      fail(exit_failed, out_of_memory);
    } catch (const std::runtime_error &error) {
      fail(exit_failed, error.what());
    } catch (const std::exception &error) {
      fail(exit_failed, std::string("internal error: ") + error.what() +
                            ". This is a fault in warren; please report it "
                            "with the parameter file.");
    }
  }

  /// The first failure is the cause, so it decides the status and the report.
  void fail(int status, const std::string &message) {
    context_.show_warnings();
    context_.err << message << (message.ends_with('\n') ? "" : "\n");
    if (status_ == exit_done)
      status_ = status;
    failure_ = message;
    context_.report["status"] = "failed";
    if (!context_.report.contains("error"))
      context_.report["error"] = message;
  }

  /// Bad input, or an interruption before there are any results, leaves those
  /// of an earlier run as they are.
  [[nodiscard]] bool writes_report() const {
    return command_ != nullptr && command_->writes_files &&
           (context_.folder_ || status_ == exit_done ||
            (status_ == exit_failed && !was_interrupted() &&
             !context_.folder_name.empty()));
  }

  [[nodiscard]] std::string document() const {
    return report_document(command_ != nullptr ? command_->name : "",
                           context_.file, context_.arguments.words("--set"),
                           status_ == exit_done ? Status::done : Status::failed,
                           context_.report, context_.warnings);
  }

  bool leads_ = ranks::is_first(); ///< Only the first rank prints and reports.
  std::ostringstream unheard_;
  std::ostream &out_;
  std::ostream &err_;
  CommandContext context_;
  bool json_;
  bool was_cancelled_ = false;
  const Command *command_ = nullptr;
  int status_ = exit_done;
  std::optional<std::string> failure_;
};

int run_command_line(const std::vector<Command> &commands,
                     std::vector<std::string> args, std::ostream &out,
                     std::ostream &err) {
  // A limit on the size of files is then reported like a full disk.
  std::signal(SIGXFSZ, SIG_IGN);
  // Looked for before parsing, since a usage error is reported as JSON too.
  const bool json = has_word(args, "--json");
  return Invocation(out, err, json).run(commands, std::move(args));
}

int run_command_line(std::vector<std::string> args, std::ostream &out,
                     std::ostream &err) {
  return run_command_line(command_table(), std::move(args), out, err);
}

} // namespace warren
