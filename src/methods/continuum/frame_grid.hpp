#pragma once

#include "base/ranks.hpp"
#include "methods/continuum/maps.hpp"

namespace warren::continuum {

/// The elements that a rank draws: those whose first node it owns.
struct FrameGrid {
  FrameGrid(const Maps &maps, ranks::Share own);

  NodalGrid grid;
  std::vector<std::int32_t> nodes; ///< By point of the grid.
};

/// A solution on the domain's cells: at the vertices of a mesh, or the centres
/// of a box's cells. `u` is by node and then species, over the whole domain.
std::vector<CellValues> on_cells(const DofHandler &dofs,
                                 std::span<const double> u,
                                 std::size_t n_species);

} // namespace warren::continuum
