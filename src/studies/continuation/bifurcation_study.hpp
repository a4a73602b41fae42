#pragma once

#include "studies/continuation/diagram.hpp"
#include "studies/setup/mixed_scenario.hpp"

namespace warren {

struct BifurcationResult : WellMixedResult {
  studies::BifurcateOptions options;
  Diagram diagram;
};

/// Follows the equilibria and cycles as one parameter varies.
BifurcationResult study_bifurcations(const Scenario &scenario,
                                     ExecutionContext &context,
                                     const studies::BifurcateOptions &options,
                                     const Observer<WellMixed> &on_ready);

} // namespace warren
