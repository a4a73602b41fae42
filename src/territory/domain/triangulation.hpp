#pragma once

#include "territory/domain/cell_graph.hpp"

namespace dealii {
template <int dim, int spacedim>
class Triangulation;
} // namespace dealii

namespace warren {

/// Fills an empty triangulation, for dim = mesh.dimension from 1 to 3. Vertices
/// and cells keep their numbers, and a cell's material id is its zone.
///
/// Positions are relative to `origin`. Pass a point of the mesh: deal.II's
/// formulas lose digits on small cells far from zero, as on a UTM map.
template <int dim>
void fill_triangulation(const Mesh &mesh, const Point &origin,
                        dealii::Triangulation<dim, dim> &triangulation);

/// What make_cell_graph() gives, always by way of deal.II. A mesh of simplices
/// needs no triangulation, and is quicker without.
CellGraph cell_graph_from_triangulation(const Mesh &mesh);

} // namespace warren
