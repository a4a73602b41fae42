#pragma once

#include "base/progress.hpp"
#include "methods/well_mixed/well_mixed.hpp"

namespace warren {

/// Throws InputError unless every rate is finite at the initial state.
void check_initial_rates(const WellMixed &well_mixed);

struct Trajectory {
  std::vector<double> times;
  std::vector<std::vector<double>> states; ///< After any event at that time.
  std::string failure; ///< Why it ends before the last time, if it does.
};

/// The well-mixed model, with its events, at these rising times. If it is
/// cancelled, it ends early without a failure.
Trajectory follow_trajectory(const WellMixed &well_mixed,
                             std::span<const double> times, double tolerance,
                             Warnings &warnings,
                             Progress &progress = no_progress());

} // namespace warren
