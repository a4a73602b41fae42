// The memory that each method takes, for refusing what would not fit.

#pragma once

#include "methods/common/solver.hpp"
#include "territory/domain/room.hpp"

namespace warren {

/// The automatic stepper counts as explicit. It tries implicit steps only if
/// they fit.
Workload cell_workload(const Model &model, StepperChoice stepper);

Workload continuum_workload(const Model &model, int degree);

/// With one replicate. The ensemble itself refuses too many of them.
Workload individuals_workload(const Model &model);

} // namespace warren
