#pragma once

#include <chrono>
#include <optional>
#include <ostream>
#include <string>

namespace warren {

/// What the bar shows when `share` of the run, from 0 to 1, took `seconds`.
std::string progress_line(double share, std::optional<double> time,
                          double seconds);

/// One line on a terminal, redrawn a few times a second, with the model's time
/// and the wall time remaining. Erased when it goes out of scope.
class ProgressBar {
public:
  /// Draws nothing if `terminal` is null. A label goes before the bar.
  ProgressBar(std::ostream *terminal, double start, double end,
              std::string label = {});
  ~ProgressBar();
  ProgressBar(const ProgressBar &) = delete;
  ProgressBar &operator=(const ProgressBar &) = delete;

  /// Cheap enough to call at every step.
  void update(double time);

  /// For work that has no model time: starts the estimate afresh, under a new
  /// label. A phase may be silent for long, so the next update is drawn.
  void begin_phase(std::string label);
  /// Without a share, shows the label and the time taken so far.
  void update_share(std::optional<double> share);

  /// Makes room for a message.
  void erase();

private:
  using Clock = std::chrono::steady_clock;

  [[nodiscard]] bool is_due();
  [[nodiscard]] double seconds() const;
  void draw(const std::string &text);

  std::ostream *terminal_;
  double start_;
  double end_;
  std::string label_;
  Clock::time_point began_ = Clock::now();
  Clock::time_point drawn_ = began_;
  Clock::time_point forced_; ///< When a new phase was last drawn early.
  bool visible_ = false;
};

} // namespace warren
