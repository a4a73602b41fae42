#pragma once

#include "warren/input/scenario.hpp"

namespace warren {

SolverFactory solver_for(Method method);

/// As typed in [solver].
const char *method_name(Method method);

} // namespace warren
