#include "territory/domain/mesh_checks.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <set>

#include <fmt/format.h>

#include "territory/domain/element_map.hpp"
#include "territory/domain/raw_mesh.hpp"
#include "territory/domain/vertices.hpp"

namespace warren {
namespace {

double extent_of(const std::array<Point, 2> &bounds, int dimension) {
  const Point sides = difference(bounds[1], bounds[0]);
  return *std::max_element(sides.begin(), sides.begin() + dimension);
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

/// 1 or -1 for a triangle or tetrahedron that is far from flat, as nearly all
/// are. Otherwise 0, and ElementMap must decide.
int plain_orientation(const Mesh &mesh, Shape shape,
                      std::span<const std::int32_t> corners) {
  if (shape != Shape::triangle && shape != Shape::tetrahedron)
    return 0;
  const Point &first = mesh.vertices[corners[0]];
  const Point a = difference(mesh.vertices[corners[1]], first);
  const Point b = difference(mesh.vertices[corners[2]], first);
  const bool is_solid = shape == Shape::tetrahedron;
  const Point c =
      is_solid ? difference(mesh.vertices[corners[3]], first) : Point{};
  const Point normal = cross(a, b);
  const double volume = is_solid ? dot(normal, c) : normal[2];
  const double size = dot(a, a) + dot(b, b) + dot(c, c); // These are squares.
  const double rounding = 1e-20 * size + 1e-28 * dot(first, first);
  if (!(volume * volume > rounding * size * (is_solid ? size : 1)))
    return 0;
  return volume > 0 ? 1 : -1;
}

/// Surfaces that were drawn side by side but never merged have two nodes at
/// each place along the seam.
void warn_of_seams(const Mesh &mesh, const Elements &outer,
                   Warnings &warnings) {
  const double grain =
      1e-9 * extent_of(bounds_of(mesh.vertices), mesh.dimension);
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
  const std::array<Point, 2> bounds = bounds_of(mesh.vertices);
  const double extent = extent_of(bounds, mesh.dimension);
  for (int axis = mesh.dimension; axis < 3; ++axis) {
    const double low = bounds[0][axis];
    const double high = bounds[1][axis];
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
    const std::span corners(&cells.vertices[cells.offsets[i]],
                            cells.corners(i).size());
    int sign = plain_orientation(mesh, shape, corners);
    const auto is_repeated = [&](std::int32_t vertex) {
      return std::ranges::count(corners, vertex) > 1;
    };
    if (sign == 0 && std::ranges::none_of(corners, is_repeated))
      sign = ElementMap(mesh.vertices, shape, corners).orientation();
    if (sign == 0)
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
