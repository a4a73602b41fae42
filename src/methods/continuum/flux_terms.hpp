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

} // namespace warren::continuum
