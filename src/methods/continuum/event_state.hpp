#pragma once

#include "base/ranks.hpp"
#include "methods/continuum/maps.hpp"

namespace warren::continuum {

/// Applies an event at this rank's nodes. What it takes from fields and
/// position keeps its integral across a step, as initial densities do.
/// Collective.
void apply_at_nodes(const Event &event, const Maps &maps, const Model &model,
                    ranks::Share own, double time, std::vector<double> &u);

} // namespace warren::continuum
