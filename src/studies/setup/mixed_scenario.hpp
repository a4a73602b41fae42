#pragma once

#include "methods/well_mixed/well_mixed.hpp"
#include "studies/setup/result.hpp"

namespace warren {

struct WellMixedResult : StudyResult {
  WellMixed well_mixed;
};

/// The file's well-mixed model, as a result for a study to fill in. The domain
/// is loaded only if something varies over it. Throws InputError.
WellMixedResult mix_scenario(const Scenario &scenario,
                             ExecutionContext &context,
                             bool follows_events = false);

/// Throws InputError if the kinetics use time, and so have no equilibria.
void refuse_time_in_kinetics(const WellMixed &well_mixed);

} // namespace warren
