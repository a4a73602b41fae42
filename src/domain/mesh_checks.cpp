#include "mesh_checks.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <set>

#include <fmt/format.h>

#include "element_map.hpp"
#include "raw_mesh.hpp"

namespace warren {
namespace {

std::pair<double, double> range_of(const Mesh &mesh, int axis) {
  const auto [low, high] = std::ranges::minmax(
      mesh.vertices, {}, [axis](const Point &point) { return point[axis]; });
  return {low[axis], high[axis]};
}

double extent_of(const Mesh &mesh) {
  double extent = 0;
  for (int axis = 0; axis < mesh.dimension; ++axis) {
    const auto [low, high] = range_of(mesh, axis);
    extent = std::max(extent, high - low);
  }
  return extent;
}

std::string describe(const Mesh &mesh, std::int32_t vertex) {
  const std::span<const double> point(mesh.vertices[vertex]);
  return fmt::format("({:.10g})", fmt::join(point.first(mesh.dimension), ", "));
}

void mirror(Shape shape, std::span<std::int32_t> corners) {
  if (shape == Shape::hexahedron)
    std::rotate(corners.begin(), corners.begin() + 4, corners.end());
  else if (shape == Shape::quadrilateral)
    std::swap(corners[1], corners[3]);
  else
    std::swap(corners[0], corners[1]);
}

/// Surfaces that were drawn side by side but never merged have two nodes at
/// each place along the seam.
void warn_of_seams(const Mesh &mesh, const Elements &outer,
                   Warnings &warnings) {
  const double grain = 1e-9 * extent_of(mesh);
  std::set<Point> places;
  std::vector<std::int32_t> twins;
  for (const std::int32_t vertex :
       std::set(outer.vertices.begin(), outer.vertices.end())) {
    Point place = difference(mesh.vertices[vertex], mesh.vertices[0]);
    for (double &coordinate : place)
      coordinate = std::round(coordinate / grain);
    if (!places.insert(place).second)
      twins.push_back(vertex);
  }
  if (!twins.empty())
    warnings.push_back(fmt::format(
        "has parts that touch but are not joined, as at {}. Nothing crosses "
        "there. Unless that is meant as a fence, add Coherence; to the .geo "
        "file and mesh it again.",
        describe(mesh, twins.front())));
}

} // namespace

void flatten(Mesh &mesh) {
  const double extent = extent_of(mesh);
  for (int axis = mesh.dimension; axis < 3; ++axis) {
    const auto [low, high] = range_of(mesh, axis);
    const double rounding =
        16 * std::numeric_limits<double>::epsilon() * std::abs(high);
    if (high - low > 1e-8 * extent + rounding)
      throw MeshFault(
          mesh.dimension == 1
              ? "has only lines, and they do not run along the x axis. Mesh "
                "the area with gmsh -2, and give it a Physical Surface: once "
                "there are groups, Gmsh saves nothing outside them."
              : fmt::format(
                    "is a tilted or curved surface: z runs from {:.10g} to "
                    "{:.10g}. Lay it flat, with the same z at every node. If "
                    "it is the skin of a volume, add a Physical Volume and "
                    "mesh it with gmsh -3.",
                    low, high));
    for (Point &point : mesh.vertices)
      point[axis] = 0;
  }
}

void orient_elements(Mesh &mesh, std::span<const std::size_t> numbers) {
  constexpr std::array measure_names{"", "length", "area", "volume"};
  Elements &cells = mesh.elements;
  for (std::size_t i = 0; i < cells.size(); ++i) {
    prefetch_corners(mesh, i);
    const Shape shape = cells.shapes[i];
    const auto corners =
        std::span(cells.vertices).subspan(cells.offsets[i], n_corners(shape));
    const int sign = ElementMap(mesh.vertices, shape, corners).orientation();
    const bool repeats = std::ranges::any_of(corners, [&](std::int32_t vertex) {
      return std::ranges::count(corners, vertex) > 1;
    });
    if (sign == 0 || repeats)
      throw MeshFault(fmt::format(
          "has a bad cell: element {}, at {}, has zero {}{}. Mend its nodes, "
          "or mesh the geometry again.",
          numbers[i], describe(mesh, corners[0]), measure_names[mesh.dimension],
          is_simplex(shape) ? "" : ", is twisted or repeats a corner"));
    if (sign < 0)
      mirror(shape, corners);
  }
}

void check_joins(const Mesh &mesh, const FacetTable &table,
                 std::span<const std::size_t> numbers, Warnings &warnings) {
  const auto &shapes = mesh.elements.shapes;
  if (mesh.dimension == 3 &&
      std::ranges::count(shapes, shapes[0]) != std::ssize(shapes))
    throw MeshFault("mixes tetrahedra and hexahedra, whose faces cannot join. "
                    "Mesh it with one of the two.");
  if (const auto pair = table.overlap())
    throw MeshFault(fmt::format(
        "folds over itself: elements {} and {} overlap, near {}. Check that no "
        "part of the geometry is covered twice, and mesh it again.",
        numbers[(*pair)[0]], numbers[(*pair)[1]],
        describe(mesh, mesh.elements.corners((*pair)[0])[0])));
  warn_of_seams(mesh, table.outer(), warnings);
}

} // namespace warren
