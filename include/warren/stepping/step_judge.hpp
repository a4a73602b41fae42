#pragma once

#include <span>
#include <string>
#include <vector>

namespace warren {

/// Weighs a step's errors against the tolerance, and knows when to give up.
///
/// Each species' error is relative to its own largest magnitude at the two ends
/// of the step. That cannot be met at the instant when a species appears or
/// dies out, so a step of negligible length is measured against the largest
/// that the species has ever been.
class StepJudge {
public:
  /// `sizes` are the species' largest magnitudes, here and below.
  StepJudge(std::vector<std::string> species, double tolerance, double start,
            std::vector<double> sizes);

  [[nodiscard]] double tolerance() const { return tolerance_; }
  [[nodiscard]] const std::vector<double> &sizes() const { return sizes_; }

  /// Stands in for the time elapsed, until more than this has.
  void set_time_scale(double scale) { time_scale_ = scale; }

  /// The shortest step that the clock can count at this time.
  [[nodiscard]] double shortest_step(double time) const;

  /// The worst error as a multiple of what is allowed. Infinite if some error
  /// is no number.
  double weigh(double time, double dt, std::span<const double> errors,
               std::span<const double> new_sizes);

  /// Both throw a ComputationError if the run has no way forward.
  void accept(double time, double dt, std::vector<double> new_sizes);
  void reject(double time, double dt) const;

  /// For a state that was changed from outside.
  void restart(std::vector<double> sizes);

private:
  [[nodiscard]] double negligible_step(double time) const;
  [[noreturn]] void give_up(double time) const;

  std::vector<std::string> species_;
  double tolerance_;
  double start_;
  double time_scale_ = 0;
  std::vector<double> sizes_;
  std::vector<double> peaks_;
  std::vector<double> sizes_before_crawl_; ///< At the last step of some length.
  int crawling_steps_ = 0;
  std::size_t worst_ = 0; ///< The species that limited the last step.
  bool worst_is_finite_ = true;
};

} // namespace warren
