#pragma once

#include <string>
#include <vector>

#include "territory/landscape/landscape.hpp"

namespace warren {

/// Throws InputError where kinetics, a rate or a diffusivity is not finite at
/// the initial state. Warns where D is ill-posed there, or where a mechanism's
/// rate, or a factor such as the free places, is negative.
void check_initial_state(const Model &model, const Domain &domain,
                         const Landscape &landscape, double start,
                         Warnings &warnings);

/// The same warnings, for a state that a run has reached.
void check_later_state(const Model &model, const Domain &domain,
                       const Landscape &landscape,
                       const std::vector<CellValues> &densities, double time,
                       Warnings &warnings);

/// The cells that a probe reads, with their weights. Throws InputError if it
/// has the wrong number of coordinates or lies outside the domain.
std::vector<CellWeight> locate_probe(const std::string &name,
                                     const std::vector<double> &position,
                                     const Location &location,
                                     const Domain &domain);

} // namespace warren
