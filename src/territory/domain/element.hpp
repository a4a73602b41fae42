#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "territory/domain/mesh.hpp"

namespace warren {

inline constexpr std::size_t max_corners = 8;

/// One number for each corner of an element; the rest are zero.
using CornerValues = std::array<double, max_corners>;

int dimension_of(Shape shape);
int n_corners(Shape shape);

/// One side of an element, as places in the element's list of corners. Sides
/// wind so that their normals point out.
struct Side {
  Shape shape;
  std::vector<int> corners;
};

const std::vector<Side> &sides_of(Shape shape);

/// The integral of each corner's linear shape function over element i, which
/// may be a cell or a facet. A point counts as 1.
CornerValues corner_measures(const Mesh &mesh, const Elements &elements,
                             std::size_t i);

/// The length, area or volume of all the elements together.
double total_measure(const Mesh &mesh, const Elements &elements);

} // namespace warren
