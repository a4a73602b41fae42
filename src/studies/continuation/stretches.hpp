#pragma once

#include "studies/continuation/diagram.hpp"
#include "studies/continuation/sweep.hpp"

namespace warren::continuation {

/// Cuts the range wherever the stable equilibria and cycles change in kind.
std::vector<Stretch> stretches_of(const Sweep &sweep, const Diagram &diagram);

/// Integrates for a long time from the initial state. Unless totals are
/// conserved, that is nudged, and a few of each absent species are added.
LongRun run_long(const Sweep &sweep, double value);

} // namespace warren::continuation
