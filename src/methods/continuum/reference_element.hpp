#pragma once

#include "methods/continuum/dealii_elements.hpp"
#include "territory/domain/element.hpp"

namespace warren::continuum {

/// Shape functions at some points of a reference element. Part 0 is their
/// values, and part 1 + a their derivatives along its axis a.
struct Table {
  std::size_t n_points = 0;
  std::size_t n_nodes = 0;
  std::vector<double> entries; ///< By part, point, then node.

  [[nodiscard]] const double *row(int part, std::size_t point) const {
    return entries.data() + (part * n_points + point) * n_nodes;
  }
};

/// A quadrature rule on one side of an element.
struct SideRule : Rule {
  Point normal; ///< As long as the side's measure over the sum of the weights.
};

/// The unit line, square, cube or simplex, with the nodes of one degree in
/// VTK's order, which starts with the corners as a Mesh lists them.
struct ReferenceElement {
  /// Made once, and kept.
  static const ReferenceElement &of(Shape shape, int degree);

  [[nodiscard]] Table tabulate(std::span<const Point> points) const;
  [[nodiscard]] SideRule side_rule(int side) const;
  [[nodiscard]] std::vector<int> nodes_on(int side) const;
  [[nodiscard]] Point centre() const;
  [[nodiscard]] std::uint8_t vtk_type() const;

  Shape shape;
  int degree;
  std::vector<Point> nodes;
  ShapeFunctions functions;
  Rule rule;
};

inline bool has_simplex_functions(Shape shape) {
  return shape == Shape::triangle || shape == Shape::tetrahedron;
}

inline Point cross(const Point &a, const Point &b) {
  return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2],
          a[0] * b[1] - a[1] * b[0]};
}

inline double dot(const Point &a, const Point &b) {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

/// to += factor * point
inline void add_scaled(Point &to, double factor, const Point &point) {
  for (int axis = 0; axis < 3; ++axis)
    to[axis] += factor * point[axis];
}

} // namespace warren::continuum
