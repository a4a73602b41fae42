#include "methods/continuum/dof_handler.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "territory/domain/vertices.hpp"

namespace warren::continuum {
namespace {

int checked_degree(const Domain &domain, int degree, const Location &where) {
  const Mesh *mesh = domain.mesh();
  if (degree > 2 && mesh != nullptr &&
      std::ranges::any_of(mesh->elements.shapes, has_simplex_functions))
    throw InputError(
        where,
        fmt::format("solver.degree is {}, but triangles and tetrahedra "
                    "have degrees 1 and 2 only. Choose one of those, and "
                    "raise domain.refine for more accuracy.",
                    degree));
  if (degree < 1 || degree > 4)
    throw InputError(where,
                     fmt::format("solver.degree is {}, but the continuum "
                                 "has degrees 1 to 4. Choose one of those.",
                                 degree));

  const int dimension = domain.dimension();
  const auto n_elements = static_cast<double>(
      mesh != nullptr ? std::ssize(mesh->elements.shapes) : domain.n_cells());
  const bool simplices =
      mesh != nullptr && has_simplex_functions(mesh->elements.shapes.front());
  const double n_nodes =
      simplices ? (dimension + 1) * (degree == 1 ? 1 : (dimension + 2) / 2.0)
                : std::pow(degree + 1, dimension);
  if (n_elements * n_nodes * n_nodes > INT32_MAX)
    throw InputError(
        where, fmt::format("{:.0f} elements of degree {} are too many for the "
                           "continuum's matrix. Lower solver.degree, use fewer "
                           "cells, or set solver.method = \"cells\".",
                           n_elements, degree));
  return degree;
}

void add_to_group(std::vector<ElementGroup> &groups, Shape shape, int side,
                  std::int32_t element) {
  auto group = std::ranges::find_if(groups, [&](const ElementGroup &other) {
    return other.shape == shape && other.side == side;
  });
  if (group == groups.end())
    group = groups.insert(group, {shape, side, {}});
  group->elements.push_back(element);
}

bool has_vertex(std::span<const std::int32_t> vertices, std::int32_t vertex) {
  return std::ranges::find(vertices, vertex) != vertices.end();
}

/// The first side all of whose corners pass the test, or -1.
int side_where(Shape shape, const std::function<bool(int)> &test) {
  const std::vector<Side> &sides = sides_of(shape);
  for (int side = 0; side < std::ssize(sides); ++side)
    if (std::ranges::all_of(sides[side].corners, test))
      return side;
  return -1;
}

} // namespace

DofHandler::DofHandler(const Domain &domain, int degree,
                       const Location &degree_location)
    : domain_(domain), degree_(checked_degree(domain, degree, degree_location)),
      box_mesh_(domain.box() != nullptr ? mesh_of(*domain.box()) : Mesh{}),
      mesh_(domain.box() != nullptr ? box_mesh_ : *domain.mesh()) {
  if (domain.box() != nullptr) {
    numbering_ = number_nodes(*domain.box(), degree);
  } else {
    std::vector<std::int32_t> all(mesh_.elements.size());
    std::iota(all.begin(), all.end(), 0);
    round_vertex_ = Incidence(mesh_.vertices.size(), all, [&](std::size_t e) {
      return mesh_.elements.corners(e);
    });
    numbering_ = number_nodes(mesh_, round_vertex_, degree);
  }
  for (const std::int32_t element : numbering_.order)
    add_to_group(groups_, mesh_.elements.shapes[element], -1, element);
}

ElementGroup DofHandler::box_side(int side) const {
  const Box &box = *domain_.box();
  const Shape shape = groups_.front().shape;
  const int axis = side / 2;
  const int end = side % 2;
  const auto &corners = ReferenceElement::of(shape, 1).nodes;
  ElementGroup group{
      shape, side_where(shape, [&](int k) { return corners[k][axis] == end; })};
  for (std::int32_t cell = 0; cell < box.n_cells(); ++cell)
    if (box.index_of(cell)[axis] == end * (box.cells[axis] - 1))
      group.elements.push_back(cell);
  return group;
}

std::vector<ElementGroup> DofHandler::facets(const BoundaryPatch &patch) const {
  if (domain_.box() != nullptr)
    return {box_side(patch.side)};
  std::vector<ElementGroup> groups;
  for (std::size_t facet = 0; facet < patch.facets.size(); ++facet) {
    const auto vertices = patch.facets.corners(facet);
    const std::int32_t element = element_with(vertices);
    const auto on_facet = [&](int k) {
      return has_vertex(vertices, mesh_.elements.corners(element)[k]);
    };
    const int side =
        element < 0 ? -1 : side_where(mesh_.elements.shapes[element], on_facet);
    if (side < 0)
      throw InputError(patch.condition.location,
                       "part of the boundary '" + patch.condition.part +
                           "' is no side of any element. Embed it in the "
                           "surface or volume, and mesh again.");
    add_to_group(groups, mesh_.elements.shapes[element], side, element);
  }
  return groups;
}

std::int32_t
DofHandler::element_with(std::span<const std::int32_t> vertices) const {
  for (const std::int32_t element : round_vertex_.of(vertices.front()))
    if (std::ranges::all_of(vertices, [&](std::int32_t vertex) {
          return has_vertex(mesh_.elements.corners(element), vertex);
        }))
      return element;
  return -1;
}

Point DofHandler::position(std::size_t element, const Table &linear,
                           std::size_t q) const {
  const double *weight = linear.row(0, q);
  Point x{};
  for (const std::int32_t vertex : mesh_.elements.corners(element))
    add_scaled(x, *weight++, mesh_.vertices[vertex]);
  return x;
}

MappingJacobian DofHandler::mapping_jacobian(std::size_t element,
                                             const Table &linear,
                                             std::size_t q) const {
  const auto corners = mesh_.elements.corners(element);
  std::array<Point, 3> columns{};
  for (std::size_t k = 1; k < corners.size(); ++k) {
    // From the first corner, so that map offsets cost no digits.
    Point offset = mesh_.vertices[corners[k]];
    add_scaled(offset, -1, mesh_.vertices[corners[0]]);
    for (int a = 0; a < dimension(); ++a)
      add_scaled(columns[a], linear.row(1 + a, q)[k], offset);
  }
  for (int a = dimension(); a < 3; ++a)
    columns[a][a] = 1;
  const Point first = cross(columns[1], columns[2]);
  return {
      dot(columns[0], first),
      {first, cross(columns[2], columns[0]), cross(columns[0], columns[1])}};
}

bool DofHandler::is_affine(Shape shape) const {
  return domain_.box() != nullptr || n_corners(shape) == dimension() + 1;
}

std::vector<CellWeight> DofHandler::weights_at(std::size_t element,
                                               const Point &s) const {
  const auto &reference =
      ReferenceElement::of(mesh_.elements.shapes[element], degree_);
  std::vector<CellWeight> weights;
  for (const std::int32_t node : nodes(element))
    weights.push_back({node, reference.functions(weights.size(), s)[0]});
  return weights;
}

std::vector<CellWeight> DofHandler::interpolate(const Point &point) const {
  const std::vector<CellWeight> linear = domain_.box() != nullptr
                                             ? domain_.interpolate(point)
                                             : vertex_weights(mesh_, point);
  if (linear.empty())
    return {};
  Point s{};
  if (const Box *box = domain_.box()) {
    std::int64_t cell = 0;
    for (int axis = dimension() - 1; axis >= 0; --axis) {
      const double in_cells =
          (point[axis] - box->origin[axis]) / box->spacing(axis);
      const auto index = std::clamp<std::int64_t>(
          static_cast<std::int64_t>(in_cells), 0, box->cells[axis] - 1);
      s[axis] = in_cells - static_cast<double>(index);
      cell = cell * box->cells[axis] + index;
    }
    return weights_at(cell, s);
  }

  // The weights that give x from the vertices give s from the unit corners.
  std::vector<std::int32_t> vertices;
  vertices.reserve(linear.size());
  for (const CellWeight &part : linear)
    vertices.push_back(static_cast<std::int32_t>(part.cell));
  const std::int32_t element = element_with(vertices);
  const auto corners = mesh_.elements.corners(element);
  const auto &unit = ReferenceElement::of(mesh_.elements.shapes[element], 1);
  for (const auto &[vertex, weight] : linear)
    add_scaled(
        s, weight,
        unit.nodes[std::ranges::find(corners, vertex) - corners.begin()]);
  return weights_at(element, s);
}

} // namespace warren::continuum
