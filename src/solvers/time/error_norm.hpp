#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

namespace warren {

class Snapshot;

/// Weighs a step's errors against the tolerance, and knows when to give up.
///
/// Each species' error is relative to its own largest magnitude at the two ends
/// of the step. That cannot be met at the instant when a species appears or
/// dies out, so a step of negligible length is measured against the largest
/// that the species has ever been.
class ErrorNorm {
public:
  /// `sizes` are the species' largest magnitudes, here and below. Under
  /// `smallest`, errors are absolute; by default that is where the product of
  /// two densities underflows.
  ErrorNorm(std::vector<std::string> species, double tolerance, double start,
            std::vector<double> sizes, double smallest = 1e-140);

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

  /// A second test, of the error against what the step changed. A small
  /// departure from a steady state is invisible to the first, and steps would
  /// grow until they damped a growing oscillation, or fed a dying one. `noise`
  /// is the relative error that round-off alone may cause.
  [[nodiscard]] double weigh_motion(std::span<const double> errors,
                                    std::span<const double> changes,
                                    double noise) const;

  /// A species that has come back from a size too small to be followed.
  [[nodiscard]] std::optional<std::string> revived() const { return revived_; }

  /// Both throw a ComputationError if the run has no way forward.
  void accept(double time, double dt, std::vector<double> new_sizes);
  void reject(double time, double dt) const;

  /// For a state that was changed from outside.
  void restart(std::vector<double> sizes);

  void checkpoint(Snapshot &snapshot);

private:
  [[nodiscard]] double negligible_step(double time) const;
  [[noreturn]] void give_up(double time) const;

  std::vector<std::string> species_;
  double tolerance_;
  double start_;
  double smallest_;
  double time_scale_ = 0;
  std::vector<double> sizes_;
  std::vector<double> peaks_;
  std::vector<double> sizes_before_crawl_; ///< At the last step of some length.
  std::vector<bool> was_lost_;
  std::optional<std::string> revived_;
  int crawling_steps_ = 0;
  std::size_t worst_ = 0; ///< The species that limited the last step.
  bool worst_is_finite_ = true;
};

} // namespace warren
