#pragma once

#include "methods/continuum/maps.hpp"

namespace warren::continuum {

/// The terms D_sq grad q, with every habitat whose gradient enters a flux put
/// into continuous linear elements and added to `maps`. A step has no gradient
/// inside any element, so grad(D u) would otherwise become D grad u.
///
/// A habitat is a q of [diffusion], or a largest part of a jump's rate that is
/// fixed in space. A coefficient of [diffusion] keeps its steps.
std::vector<DiffusionTerm> flux_terms(const Problem &problem, Maps &maps,
                                      Warnings &warnings);

/// Of drift along a species that is too steep for the elements. flux_terms
/// warns of drift along fields. Collective, if the model has any drift.
void warn_of_unresolved_taxis(
    const Problem &problem,
    const std::function<const std::vector<CellValues> &()> &densities,
    double time, Warnings &warnings);

} // namespace warren::continuum
