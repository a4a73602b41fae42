#pragma once

#include "io/input/scenario.hpp"

namespace warren {

/// For the cell model or the continuum.
SolverFactory solver_for(Method method);
/// For the file's own method. The scenario must outlive it.
SolverFactory solver_for(const Scenario &scenario);

/// As typed in [solver].
const char *method_name(Method method);

} // namespace warren
