#pragma once

#include "sweep.hpp"
#include "warren/continuation/diagram.hpp"

namespace warren::continuation {

/// Cuts the range wherever the stable equilibria and cycles change in kind.
std::vector<Stretch> stretches_of(const Sweep &sweep, const Diagram &diagram);

/// Integrates for a long time from the initial state, to which a few of each
/// absent species are added unless that would change a conserved total.
LongRun run_long(const Sweep &sweep, double value);

} // namespace warren::continuation
