#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "territory/domain/box.hpp"

namespace warren {

enum class Shape : std::uint8_t {
  point,
  line,
  triangle,
  quadrilateral,
  tetrahedron,
  hexahedron
};

/// A list of straight-sided elements. Corners are in the order that Gmsh and
/// VTK share: round a quadrilateral, and bottom then top for a hexahedron.
struct Elements {
  std::vector<Shape> shapes;
  std::vector<std::int64_t> offsets{0}; ///< Into vertices; one past the last.
  std::vector<std::int32_t> vertices;

  [[nodiscard]] std::size_t size() const { return shapes.size(); }
  [[nodiscard]] std::span<const std::int32_t> corners(std::size_t i) const {
    return {vertices.data() + offsets[i], vertices.data() + offsets[i + 1]};
  }
  void add(Shape shape, std::span<const std::int32_t> corners) {
    shapes.push_back(shape);
    vertices.insert(vertices.end(), corners.begin(), corners.end());
    offsets.push_back(static_cast<std::int64_t>(vertices.size()));
  }
};

/// A physical group of the mesh's own dimension.
struct Region {
  std::string name; ///< The number as text, if the group has no name.
  int number = 0;
  std::vector<int> zones;
};

/// A physical group one dimension down. It may lie inside the mesh.
struct FacetGroup {
  std::string name; ///< The number as text, if the group has no name.
  int number = 0;
  Elements facets;
};

/// An unstructured territory. Every vertex is used, and every element is
/// listed once and has a positive measure and orientation.
///
/// Regions may overlap, so the elements are sorted into zones, which do not: a
/// zone is the set of elements that lie in the same regions.
struct Mesh {
  int dimension = 2;
  std::vector<Point> vertices; ///< In the order of the file's node numbers.
  Elements elements;
  std::vector<int> zone; ///< By element.
  int n_zones = 1;
  std::vector<Region> regions;
  std::vector<FacetGroup> boundaries;

  /// The two sides of a periodic seam, which match corner by corner.
  std::array<Elements, 2> seam;
  /// The last vertices are periodic images of earlier ones, and belong to these
  /// cells. Any other vertex has a cell of its own number.
  std::vector<std::int32_t> image_cells;

  [[nodiscard]] std::int32_t n_cells() const {
    return static_cast<std::int32_t>(vertices.size() - image_cells.size());
  }
  [[nodiscard]] std::int32_t cell_of(std::int32_t vertex) const {
    return image_cells.empty() || vertex < n_cells()
               ? vertex
               : image_cells[vertex - n_cells()];
  }
};

} // namespace warren
