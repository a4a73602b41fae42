// The choice among the methods of solution in space.

#pragma once

#include "methods/stochastic/ensemble.hpp"
#include "studies/setup/result.hpp"
#include "territory/domain/room.hpp"

namespace warren {

/// For the cell model or the continuum.
SolverFactory solver_for(Method method);
/// For the file's own method. Both arguments must outlive it.
SolverFactory solver_for(const Scenario &scenario, ExecutionContext &context);

/// Its steps give way when the context is cancelled.
EnsembleSettings ensemble_settings(const Scenario &scenario,
                                   ExecutionContext &context);

/// The memory that `run` needs for this file.
Workload workload_of(const Scenario &scenario, ExecutionContext &context);

/// The same, for a study that goes on to solve the continuum on the domain
/// refined so many times.
Workload workload_with_continuum(const Scenario &scenario,
                                 ExecutionContext &context, int refinements);

/// As typed in [solver].
const char *method_name(Method method);

} // namespace warren
