#pragma once

#include <algorithm>
#include <map>

#include "base/random.hpp"
#include "territory/domain/domain.hpp"

namespace warren::testing {

/// The unit line, square or cube as n cells a side, each cut into `shape`s.
/// Inner vertices move at random by up to `jitter` of a cell. Elements with
/// x < 1/2 are zone 0 and the region "west"; the rest are zone 1.
inline Mesh unit_mesh(int dimension, Shape shape, int n, double jitter = 0) {
  const std::map<Shape, std::vector<std::vector<int>>> cuts{
      // Bit a of a corner's number is its place along axis a.
      {Shape::line, {{0, 1}}},
      {Shape::triangle, {{0, 1, 3}, {0, 3, 2}}},
      {Shape::quadrilateral, {{0, 1, 3, 2}}},
      {Shape::tetrahedron,
       {{0, 1, 3, 7},
        {0, 3, 2, 7},
        {0, 2, 6, 7},
        {0, 6, 4, 7},
        {0, 4, 5, 7},
        {0, 5, 1, 7}}},
      {Shape::hexahedron, {{0, 1, 3, 2, 4, 5, 7, 6}}}};
  Mesh mesh{
      .dimension = dimension, .n_zones = 2, .regions = {{"west", 1, {0}}}};
  Box nodes;
  std::fill_n(nodes.cells.begin(), dimension, n + 1);
  for (int v = 0; v < nodes.n_cells(); ++v) {
    const auto index = nodes.index_of(v);
    Point &point = mesh.vertices.emplace_back();
    for (int axis = 0; axis < dimension; ++axis) {
      const bool fixed = index[axis] % n == 0 || 2 * index[axis] == n;
      const double shift = fixed ? 0 : jitter * (2 * uniform_draw(axis, v) - 1);
      point[axis] = (static_cast<double>(index[axis]) + shift) / n;
    }
    if (std::ranges::max(index) == n)
      continue;
    for (std::vector<int> corners : cuts.at(shape)) {
      for (int &c : corners)
        c = v + c % 2 + (n + 1) * (c / 2 % 2 + (n + 1) * (c / 4));
      mesh.elements.add(shape, corners);
      mesh.zone.push_back(2 * index[0] < n ? 0 : 1);
    }
  }
  return mesh;
}

inline std::map<std::string, double>
by_name(const std::vector<DomainPart> &parts) {
  std::map<std::string, double> measures;
  for (const DomainPart &part : parts)
    measures[part.name] = part.measure;
  return measures;
}

} // namespace warren::testing
