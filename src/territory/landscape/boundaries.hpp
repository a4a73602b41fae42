#pragma once

#include <functional>

#include "territory/landscape/landscape.hpp"

namespace warren {

/// Finds where each condition holds: those of `all` first, on what no named
/// part has taken from them. A flux of 0 needs no patch. Throws InputError.
std::vector<BoundaryPatch> resolve_boundaries(const Model &model,
                                              const Domain &domain);

/// Visits the cells along a patch, each with its point on the boundary: the
/// middle of a box's face, or a mesh's vertex. A cell may be visited again.
void for_each_edge_cell(
    const BoundaryPatch &patch, const Domain &domain,
    const std::function<void(std::int64_t, const Point &)> &visit);

} // namespace warren
