#pragma once

#include "methods/continuum/incidence.hpp"
#include "territory/domain/mesh.hpp"

namespace warren::continuum {

/// The points at which elements have nodes. Each point is a node, except that
/// points on opposite sides of a periodic box share one.
struct Numbering {
  std::vector<std::int32_t> order; ///< The elements, with neighbours close.
  std::vector<std::int64_t> offsets{0}; ///< By element; one past the last.
  std::vector<std::int32_t> points; ///< By element, in its reference's order.
  std::vector<std::int32_t> nodes;  ///< Likewise.
  std::int64_t n_points = 0;
  std::int64_t n_nodes = 0;
};

/// Element i is cell i.
Mesh mesh_of(const Box &box);

/// x runs fastest.
Numbering number_nodes(const Box &box, int degree);

/// In a front that crosses the mesh (Cuthill and McKee), which suits caches,
/// incomplete factorisations and contiguous shares. Nodes are matched by the
/// vertices round them, so neighbours may be turned any way.
Numbering number_nodes(const Mesh &mesh, const Incidence &round_vertex,
                       int degree);

} // namespace warren::continuum
