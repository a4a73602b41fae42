#pragma once

#include <optional>

#include "territory/domain/element.hpp"

namespace warren {

/// The corners of the unit cube. The first two and four are those of the unit
/// line and square.
inline constexpr std::array<std::array<int, 3>, max_corners> cube_corners{
    {{0, 0, 0},
     {1, 0, 0},
     {1, 1, 0},
     {0, 1, 0},
     {0, 0, 1},
     {1, 0, 1},
     {1, 1, 1},
     {0, 1, 1}}};

inline bool is_simplex(Shape shape) {
  return shape != Shape::quadrilateral && shape != Shape::hexahedron;
}

inline Point difference(const Point &a, const Point &b) {
  return {a[0] - b[0], a[1] - b[1], a[2] - b[2]};
}

inline Point cross(const Point &a, const Point &b) {
  return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2],
          a[0] * b[1] - a[1] * b[0]};
}

inline double dot(const Point &a, const Point &b) {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

/// Gmsh lists elements in no order of place, so a pass over them waits for
/// memory, unless it asks early for the corners of one that is to come.
[[gnu::always_inline]] inline void prefetch_corners(const Mesh &mesh,
                                                    std::size_t element) {
  constexpr std::size_t ahead = 8;
  if (element + ahead < mesh.elements.size())
    for (const std::int32_t vertex : mesh.elements.corners(element + ahead))
      __builtin_prefetch(&mesh.vertices[vertex]);
}

double length(const Point &vector);

/// x(s) = sum_k phi_k(s) x_k, from the reference element to one in a mesh.
/// It works relative to the first corner, so map offsets cost no digits.
class ElementMap {
public:
  ElementMap(const std::vector<Point> &vertices, Shape shape,
             std::span<const std::int32_t> corners);

  /// 1 or -1 by the sign of det(dx/ds). It is 0 if the element is flat to
  /// round-off, or twisted so that the sign changes. For cells, not facets.
  [[nodiscard]] int orientation() const;

  /// The integral of each phi_k.
  [[nodiscard]] CornerValues corner_measures() const;

  /// Each phi_k at a point, if the point is in this cell.
  [[nodiscard]] std::optional<CornerValues> weights_at(const Point &x) const;

private:
  using Jacobian = std::array<Point, 3>; ///< Columns dx/ds_a.

  [[nodiscard]] CornerValues shape_values(const Point &s) const;
  [[nodiscard]] Jacobian jacobian(const Point &s) const;
  [[nodiscard]] int n_gauss_points() const;
  [[nodiscard]] Point gauss_point(int q) const;
  /// How far rounding the coordinates can have moved a corner.
  [[nodiscard]] double rounding() const;

  int dimension_;
  int n_corners_;
  bool simplex_;
  Point first_;
  std::array<Point, max_corners> corners_{};
  double size_ = 0; ///< The greatest offset of a corner along an axis.
};

} // namespace warren
