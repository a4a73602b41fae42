#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "solvers/time/trial_step.hpp"

namespace warren {

class Snapshot;

/// Measures a step's errors against the tolerance, and knows when to give up:
///
///   e = max_s error_s / (tolerance size_s),
///
/// where size_s is the species' largest magnitude at the two ends of the step.
/// That cannot be met at the instant when a species appears or dies out, so a
/// step of negligible length is measured against the largest that the species
/// has ever been.
class ErrorNorm {
public:
  /// `sizes` are the species' largest magnitudes, here and below. Under
  /// `smallest`, errors are absolute; by default that is where the product of
  /// two densities underflows.
  ErrorNorm(std::vector<std::string> species, double tolerance, double start,
            std::span<const double> sizes, double smallest = 1e-140);

  [[nodiscard]] double tolerance() const { return tolerance_; }
  [[nodiscard]] const std::vector<double> &sizes() const { return sizes_; }

  /// Stands in for the time elapsed, until more than this has.
  void set_time_scale(double scale) { time_scale_ = scale; }

  /// The shortest step that floating point can add to this time.
  [[nodiscard]] double shortest_step(double time) const;
  /// A step too short for its error to matter.
  [[nodiscard]] double negligible_step(double time) const;

  /// e. It is infinite if some error is not finite.
  double error_of(const TrialStep &trial);

  /// A second test, of each species' error against its own change:
  ///
  ///   max_s error_s / (sqrt(tolerance) change_s + noise size_s).
  ///
  /// A small departure from a steady state is invisible to e, and steps would
  /// grow until they damped a growing oscillation, or fed a dying one. A
  /// species that turns round is credited with its speed in the last step.
  [[nodiscard]] double error_against_motion(const TrialStep &trial) const;

  /// A species that has come back from a size too small to be followed.
  [[nodiscard]] std::optional<std::string> revived() const { return revived_; }

  /// Both throw a ComputationError if the run has no way forward. `possible` is
  /// how long the step could have been.
  void accept(const TrialStep &trial, double possible);
  void reject(double time, double dt) const;

  /// For a state that was changed from outside.
  void restart(std::span<const double> sizes);

  void checkpoint(Snapshot &snapshot);

private:
  [[nodiscard]] bool is_decay(std::span<const double> sizes) const;
  [[noreturn]] void give_up(double time) const;

  std::vector<std::string> species_;
  double tolerance_;
  double start_;
  double smallest_;
  double time_scale_ = 0;
  std::vector<double> sizes_;
  std::vector<double> peaks_;
  std::vector<double> speeds_;             ///< change/dt in the last step.
  std::vector<double> sizes_before_crawl_; ///< At the last step of some length.
  std::vector<bool> was_lost_;
  std::optional<std::string> revived_;
  int crawling_steps_ = 0;
  std::size_t worst_ = 0; ///< The species that limited the last step.
  bool worst_is_finite_ = true;
};

} // namespace warren
