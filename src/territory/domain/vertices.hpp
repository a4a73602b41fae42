#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <span>

#include "territory/domain/domain.hpp"

namespace warren {

/// Every cell's position on a mesh, for loops that are too hot for
/// Domain::position(), and then their periodic images. Empty for any other
/// domain.
std::span<const Point> vertices_of(const Domain &domain);

/// Mesh::cell_of, even once the mesh's elements have been released.
std::int32_t cell_at_vertex(const Domain &domain, std::int64_t vertex);

/// As Domain::interpolate, but by vertex. Probes are few and placed once, so
/// this searches every element.
std::vector<CellWeight> vertex_weights(const Mesh &mesh, const Point &point);

/// The least and the greatest coordinate along each axis.
inline std::array<Point, 2> bounds_of(std::span<const Point> points) {
  Point low{HUGE_VAL, HUGE_VAL, HUGE_VAL};
  Point high{-HUGE_VAL, -HUGE_VAL, -HUGE_VAL};
  for (const Point &point : points)
#pragma GCC unroll 3
    for (int axis = 0; axis < 3; ++axis) {
      low[axis] = std::min(low[axis], point[axis]);
      high[axis] = std::max(high[axis], point[axis]);
    }
  return {low, high};
}

} // namespace warren
