#include "methods/continuum/frame_grid.hpp"

#include "methods/continuum/nodal_values.hpp"

namespace warren::continuum {

FrameGrid::FrameGrid(const Maps &maps, ranks::Share own) {
  const DofHandler &dofs = maps.dofs();
  const Numbering &numbering = dofs.numbering();
  std::vector<std::int32_t> drawn_as(numbering.n_points, -1);
  for (const ElementGroup &group : dofs.groups()) {
    const auto &reference = ReferenceElement::of(group.shape, dofs.degree());
    const Table at_nodes =
        ReferenceElement::of(group.shape, 1).tabulate(reference.nodes);
    for (const std::int32_t element : group.elements) {
      const auto element_nodes = dofs.nodes(element);
      if (!own.holds(element_nodes.front()))
        continue;
      for (std::size_t i = 0; i < element_nodes.size(); ++i) {
        std::int32_t &point =
            drawn_as[numbering.points[numbering.offsets[element] + i]];
        if (point < 0) {
          point = static_cast<std::int32_t>(nodes.size());
          nodes.push_back(element_nodes[i]);
          grid.points.push_back(dofs.position(element, at_nodes, i));
        }
        grid.nodes.push_back(point);
      }
      grid.offsets.push_back(std::ssize(grid.nodes));
      grid.vtk_types.push_back(reference.vtk_type());
    }
  }

  for (const Map &field : maps.model().fields) {
    const Symbol symbol = Symbol::field(static_cast<int>(grid.fields.size()));
    const std::vector<double> by_node =
        nodal_values(maps, symbol, dofs.degree(), 0, field);
    std::vector<double> &by_point = grid.fields.emplace_back();
    for (const std::int32_t node : nodes)
      by_point.push_back(by_node[node]);
  }
}

std::vector<CellValues> on_cells(const DofHandler &dofs,
                                 std::span<const double> u,
                                 std::size_t n_species) {
  std::vector<CellValues> values(n_species,
                                 CellValues(dofs.domain().n_cells()));
  const Elements &elements = dofs.mesh().elements;
  const auto &reference =
      ReferenceElement::of(elements.shapes.front(), dofs.degree());
  const Table at_centre =
      reference.tabulate(std::array<Point, 1>{reference.centre()});
  const bool in_box = dofs.domain().box() != nullptr;
  for (std::size_t s = 0; s < n_species; ++s)
    for (std::size_t e = 0; e < elements.size(); ++e) {
      const auto nodes = dofs.nodes(e);
      const auto corners = elements.corners(e);
      if (in_box)
        for (std::size_t i = 0; i < nodes.size(); ++i)
          values[s][e] += at_centre.row(0, 0)[i] * u[nodes[i] * n_species + s];
      else
        for (std::size_t k = 0; k < corners.size(); ++k)
          values[s][dofs.mesh().cell_of(corners[k])] =
              u[nodes[k] * n_species + s];
    }
  return values;
}

} // namespace warren::continuum
