#include "methods/continuum/reference_element.hpp"

#include <map>
#include <mutex>
#include <sstream>

#include "methods/continuum/linear_elements.hpp"

namespace warren::continuum {
namespace {

/// The corners, edges, faces and inside of each shape, in VTK's order. A word
/// has a letter for each axis: its end, or * for the nodes between its ends.
const char *node_layout(Shape shape) {
  switch (shape) {
  case Shape::triangle:
    return "00 10 01  *0 ** 0*";
  case Shape::tetrahedron:
    return "000 100 010 001  *00 **0 0*0 00* *0* 0**";
  case Shape::quadrilateral:
    return "00 10 11 01  *0 1* *1 0*  **";
  case Shape::hexahedron:
    return "000 100 110 010 001 101 111 011  "
           "*00 1*0 *10 0*0 *01 1*1 *11 0*1 00* 10* 11* 01*  "
           "0** 1** *0* *1* **0 **1  ***";
  default:
    return "0 1  *";
  }
}

std::vector<Point> nodes_in_vtk_order(Shape shape, int degree) {
  std::vector<Point> nodes;
  std::istringstream layout(node_layout(shape));
  for (std::string word; layout >> word;) {
    word.resize(3, '0');
    std::array<std::vector<double>, 3> coordinates;
    for (int axis = 0; axis < 3; ++axis)
      for (int k = 0; k <= degree; ++k)
        if (word[axis] == (k == 0 ? '0' : k == degree ? '1' : '*'))
          coordinates[axis].push_back(static_cast<double>(k) / degree);
    for (const double z : coordinates[2])
      for (const double y : coordinates[1])
        for (const double x : coordinates[0])
          nodes.push_back({x, y, z});
  }
  return nodes;
}

Rule rule_for(Shape shape, int degree) {
  return degree == 1 ? linear_rule(shape) : quadrature_rule(shape, degree);
}

} // namespace

const ReferenceElement &ReferenceElement::of(Shape shape, int degree) {
  static std::mutex mutex;
  static std::map<std::pair<Shape, int>, ReferenceElement> made;
  const std::lock_guard lock(mutex);
  if (const auto found = made.find({shape, degree}); found != made.end())
    return found->second;
  const std::vector<Point> nodes = nodes_in_vtk_order(shape, degree);
  return made[{shape, degree}] = {
             shape, degree, nodes,
             degree == 1 ? linear_functions(shape, nodes)
                         : lagrange_functions(shape, degree, nodes),
             rule_for(shape, degree)};
}

Table ReferenceElement::tabulate(std::span<const Point> points) const {
  const int n_parts = 1 + dimension_of(shape);
  Table table{points.size(), nodes.size(),
              std::vector<double>(n_parts * points.size() * nodes.size())};
  for (std::size_t q = 0; q < points.size(); ++q)
    for (std::size_t i = 0; i < nodes.size(); ++i) {
      const auto parts = functions(i, points[q]);
      for (int part = 0; part < n_parts; ++part)
        table.entries[(part * points.size() + q) * nodes.size() + i] =
            parts[part];
    }
  return table;
}

SideRule ReferenceElement::side_rule(int side) const {
  const auto &[side_shape, corners] = sides_of(shape)[side];
  const Point &first = nodes[corners.front()];
  std::array<Point, 2> edges{{{0, 1, 0}, {0, 0, 1}}};
  for (int k = 0; k < dimension_of(side_shape); ++k) {
    edges[k] = nodes[k == 0 ? corners[1] : corners.back()];
    add_scaled(edges[k], -1, first);
  }
  SideRule result{rule_for(side_shape, degree), cross(edges[0], edges[1])};
  for (Point &point : result.points) {
    const Point on_side = point;
    point = first;
    add_scaled(point, on_side[0], edges[0]);
    add_scaled(point, on_side[1], edges[1]);
  }
  return result;
}

std::vector<int> ReferenceElement::nodes_on(int side) const {
  const SideRule plane = side_rule(side);
  const double level = dot(plane.normal, plane.points.front());
  std::vector<int> found;
  for (int i = 0; i < std::ssize(nodes); ++i)
    if (std::abs(dot(plane.normal, nodes[i]) - level) < 1e-9)
      found.push_back(i);
  return found;
}

Point ReferenceElement::centre() const {
  Point mean{};
  for (int k = 0; k < n_corners(shape); ++k)
    add_scaled(mean, 1.0 / n_corners(shape), nodes[k]);
  return mean;
}

std::uint8_t ReferenceElement::vtk_type() const {
  // Linear, quadratic, and Lagrange cells of any degree; each by Shape.
  constexpr std::array<std::array<std::uint8_t, 6>, 3> types{
      {{1, 3, 5, 9, 10, 12}, {1, 21, 22, 28, 24, 29}, {1, 68, 69, 70, 71, 72}}};
  return types[std::min(degree, 3) - 1][static_cast<std::size_t>(shape)];
}

} // namespace warren::continuum
