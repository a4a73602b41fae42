#pragma once

#include <atomic>
#include <mutex>
#include <optional>
#include <ostream>
#include <streambuf>
#include <string>

#include "base/progress.hpp"
#include "cli/interruption.hpp"
#include "io/output/progress_bar.hpp"

namespace warren {

/// Shows a command's phase on one line of the terminal, and turns Ctrl-C and
/// SIGTERM into cancelled(). Signals are caught only from the first call of
/// cancelled() on, so work that never asks is ended by them as usual. Any
/// thread may call.
class TerminalProgress : public Progress, private std::streambuf {
public:
  /// Draws nothing if `terminal` is null.
  explicit TerminalProgress(std::ostream *terminal) : terminal_(terminal) {}

  void report(std::string_view phase, std::optional<double> share) override;
  [[nodiscard]] bool cancelled() const override;

  /// See ExecutionContext.
  void report_time(std::string_view label, double time, double start,
                   double end);

  /// Whether cancelled() has ever answered yes.
  [[nodiscard]] bool has_stopped_work() const { return has_stopped_work_; }

  /// Flushing this erases the line, so a stream tied to it starts on a clean
  /// one.
  std::ostream &eraser() { return eraser_; }

private:
  int sync() override;

  std::ostream *terminal_;
  std::ostream eraser_{this};
  std::mutex drawing_;
  std::optional<ProgressBar> bar_;
  std::string phase_;
  mutable std::once_flag listening_;
  mutable std::optional<Interruption> interruption_;
  mutable std::atomic<bool> has_stopped_work_ = false;
};

} // namespace warren
