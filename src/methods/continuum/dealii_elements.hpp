#pragma once

#include <functional>
#include <span>
#include <vector>

#include "territory/domain/mesh.hpp"

namespace warren::continuum {

/// Points of a reference element, with weights that sum to its measure.
struct Rule {
  std::vector<Point> points;
  std::vector<double> weights;
};

/// Exact for the product of two shape functions of this degree.
Rule quadrature_rule(Shape shape, int degree);

/// Gives a node's shape function at a point of the reference element, followed
/// by its derivative along each axis.
using ShapeFunctions =
    std::function<std::array<double, 4>(std::size_t node, const Point &)>;

/// The Lagrange element whose nodes are evenly spaced, in the order given.
ShapeFunctions lagrange_functions(Shape shape, int degree,
                                  std::span<const Point> nodes);

} // namespace warren::continuum
