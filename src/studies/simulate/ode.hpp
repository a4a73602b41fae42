#pragma once

#include "studies/setup/mixed_scenario.hpp"

namespace warren {

struct OdeResult : WellMixedResult {
  /// For each frame that was reached: the time, the densities, the observables.
  std::vector<std::vector<double>> rows;
  double time = 0; ///< Of the last sound state, which may lie between frames.
  std::vector<double> state;
  std::int64_t steps = 0;
  std::int64_t implicit_steps = 0;
};

/// Follows the well-mixed model, with its events, over the file's [time].
OdeResult solve_ode(const Scenario &scenario, ExecutionContext &context,
                    const Observer<WellMixed> &on_ready);

} // namespace warren
