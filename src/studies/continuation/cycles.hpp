#pragma once

#include "studies/continuation/diagram.hpp"
#include "studies/continuation/problem.hpp"

namespace warren::continuation {

/// A family from each Hopf point, and only one for two that it joins.
std::vector<CycleFamily>
cycles_from_hopf_points(const Problem &problem,
                        const std::vector<BifurcationPoint> &points);

/// Adds the family of the stable cycle on which the run ended, if it did and
/// that is new, and those from which that one doubled its period.
void add_cycles_from_run(const Problem &problem, const LongRun &run,
                         Diagram &diagram);

} // namespace warren::continuation
