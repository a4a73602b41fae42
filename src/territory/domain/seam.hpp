#pragma once

#include "territory/domain/mesh.hpp"

namespace warren {

/// Finds the mesh's seam among its outer facets, from pairs of vertices that
/// are one place, and joins it. Throws MeshFault if they make no seam.
void find_seam(Mesh &mesh, const Elements &outer,
               std::span<const std::array<std::int32_t, 2>> pairs);

/// Gives the vertices that the seam matches one cell, and moves all but one of
/// each set to the end. The other vertices keep their order.
void join_seam(Mesh &mesh);

/// The facets that are not on the seam.
Elements off_the_seam(const Mesh &mesh, const Elements &facets);

} // namespace warren
