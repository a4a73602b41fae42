#pragma once

#include "studies/continuation/diagram.hpp"
#include "studies/continuation/problem.hpp"

namespace warren::continuation {

/// Integrates for a long time from the initial state. Unless totals are
/// conserved, that is nudged, and a few of each absent species are added.
LongRun run_long(const Problem &problem, double value);

/// Shorter runs, from that state and from some well away from the equilibria.
/// Only those that are still oscillating at their end are returned.
std::vector<LongRun> runs_from_afar(const Problem &problem, double value);

} // namespace warren::continuation
