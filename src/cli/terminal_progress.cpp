#include "cli/terminal_progress.hpp"

namespace warren {

void TerminalProgress::report(std::string_view phase,
                              std::optional<double> share) {
  if (terminal_ == nullptr)
    return;
  const std::scoped_lock lock(drawing_);
  if (!bar_)
    bar_.emplace(terminal_, 0, 1);
  if (phase != phase_) {
    phase_ = phase;
    bar_->begin_phase(phase_);
  }
  bar_->update_share(share);
}

void TerminalProgress::report_time(std::string_view label, double time,
                                   double start, double end) {
  if (terminal_ == nullptr)
    return;
  const std::scoped_lock lock(drawing_);
  if (!bar_ || label != phase_) {
    phase_ = label;
    bar_.emplace(terminal_, start, end, phase_);
  }
  bar_->update(time);
}

bool TerminalProgress::cancelled() const {
  std::call_once(listening_, [&] { interruption_.emplace(); });
  if (Interruption::requested())
    has_stopped_work_ = true;
  return has_stopped_work_;
}

int TerminalProgress::sync() {
  const std::scoped_lock lock(drawing_);
  if (bar_)
    bar_->erase();
  return 0;
}

} // namespace warren
