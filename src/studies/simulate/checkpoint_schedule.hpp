#pragma once

#include <algorithm>
#include <optional>

namespace warren {

/// When a run takes checkpoints. All times are seconds of wall time, counted
/// from the start of the solve.
class CheckpointSchedule {
public:
  /// `bytes` is a guess at what a rank must write.
  CheckpointSchedule(double bytes, std::optional<double> fixed_interval)
      : fixed_interval_(fixed_interval), cost_(0.01 + bytes / 200e6) {}

  /// A kill loses about a tenth of the work, and five minutes at most, unless
  /// checkpoints so frequent would cost too much.
  [[nodiscard]] bool is_due(double now) const {
    if (fixed_interval_)
      return now - last_ >= *fixed_interval_;
    return now - last_ >= std::clamp(now / 10, 0.5, 300.0) && can_afford(now);
  }

  /// Whether one more would keep their share of the run within the budget.
  [[nodiscard]] bool can_afford(double now) const {
    constexpr double budget = 0.04;
    return fixed_interval_ || spent_ + cost_ <= budget * now;
  }

  /// Waiting for frames to reach the disk would slow a short run, which a power
  /// cut cannot set back far.
  [[nodiscard]] bool waits_for_frames(double now) const {
    return fixed_interval_ || now >= 60;
  }

  void record(double began, double ended) {
    cost_ = ended - began;
    spent_ += cost_;
    last_ = ended;
  }

  /// For when there was nothing new to save.
  void skip(double now) { last_ = now; }

  [[nodiscard]] double spent() const { return spent_; }

private:
  std::optional<double> fixed_interval_;
  double cost_; ///< Of the last one.
  double spent_ = 0;
  double last_ = 0;
};

} // namespace warren
