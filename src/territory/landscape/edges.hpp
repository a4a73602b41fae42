#pragma once

#include <functional>
#include <span>
#include <vector>

#include "territory/landscape/landscape.hpp"

// What the links between cells, and the faces on the boundary, see of a
// landscape. The cell model and the jump process read it alike.

namespace warren {

/// D on a link: with the species at the link's mean, and the habitat of each
/// end in series. So a front moves on where D vanishes with the density, and
/// the flow across a habitat edge is exact. A field that is constant on each
/// zone is taken from the link's own zone, as `in_zone(field)`.
Expr link_coefficient(Expr coefficient, const Landscape &landscape,
                      const std::function<Expr(int)> &in_zone);

/// Appends the cells that one cell is linked to.
void append_neighbours(const Domain &domain, std::int64_t cell,
                       std::vector<std::int64_t> &neighbours);

/// The box of a domain whose cells lie half a cell inside its walls: a box, or
/// a raster. Null for others.
const Box *lattice_of(const Domain &domain);

/// Where a cell meets the boundary.
struct EdgeFace {
  std::int64_t cell;
  std::int64_t inner; ///< The next cell inwards; the cell itself on a mesh.
  double measure;
};

/// In the order of the cells.
std::vector<EdgeFace> faces_of(const BoundaryPatch &patch,
                               const Domain &domain);

/// A position exactly on the boundary.
inline Symbol on_boundary(int axis) { return Symbol::position(3 + axis); }

/// A boundary condition in the symbols of EdgeValues, with these densities.
Expr on_faces(Expr condition, const std::vector<Expr> &densities);

/// Fields and positions on faces. Unprimed ones are the cell's, and primed ones
/// are taken just inside the boundary.
struct EdgeValues {
  std::vector<Expr> symbols;
  std::vector<std::vector<double>> values; ///< By symbol, then face.
};

EdgeValues sample_edge(int side, std::span<const std::int64_t> cells,
                       const Model &model, const Domain &domain,
                       const Landscape &landscape);

} // namespace warren
