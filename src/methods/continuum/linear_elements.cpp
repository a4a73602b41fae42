#include "methods/continuum/linear_elements.hpp"

#include <cmath>

#include "methods/continuum/reference_element.hpp"

namespace warren::continuum {
namespace {

using Parts = std::array<double, 4>;

/// s_a for the corner on axis a, and 1 - sum of s for that at the origin.
Parts simplex_function(int dimension, const Point &corner, const Point &s) {
  const bool is_origin = corner == Point{};
  Parts parts{is_origin ? 1.0 : 0.0};
  for (int a = 0; a < dimension; ++a) {
    parts[1 + a] = is_origin ? -1 : corner[a];
    parts[0] += parts[1 + a] * s[a];
  }
  return parts;
}

/// The product over the axes of s_a or 1 - s_a.
Parts product_function(int dimension, const Point &corner, const Point &s) {
  Parts parts{1};
  for (int a = 0; a < dimension; ++a) {
    const bool rises = corner[a] > 0;
    parts[1 + a] = rises ? parts[0] : -parts[0];
    for (int earlier = 0; earlier <= a; ++earlier)
      parts[earlier] *= rises ? s[a] : 1 - s[a];
  }
  return parts;
}

} // namespace

/// A point near each corner: Hammer and Stroud's (1956) in a simplex, and
/// otherwise Gauss's.
Rule linear_rule(Shape shape) {
  const int d = dimension_of(shape);
  if (has_simplex_functions(shape)) {
    const double near = (1 - 1 / std::sqrt(d + 2)) / (d + 1);
    Rule rule{std::vector<Point>(d + 1),
              std::vector<double>(d + 1, d == 2 ? 1.0 / 6 : 1.0 / 24)};
    for (int q = 0; q <= d; ++q)
      for (int a = 0; a < d; ++a)
        rule.points[q][a] = q == a + 1 ? 1 - d * near : near;
    return rule;
  }
  const int n = 1 << d;
  const double offset = std::sqrt(1.0 / 12);
  Rule rule{std::vector<Point>(n), std::vector<double>(n, 1.0 / n)};
  for (int q = 0; q < n; ++q)
    for (int a = 0; a < d; ++a)
      rule.points[q][a] = 0.5 + ((q >> a) % 2 == 1 ? offset : -offset);
  return rule;
}

ShapeFunctions linear_functions(Shape shape, std::vector<Point> corners) {
  const auto function =
      has_simplex_functions(shape) ? simplex_function : product_function;
  return [function, dimension = dimension_of(shape),
          corners = std::move(corners)](std::size_t node, const Point &s) {
    return function(dimension, corners[node], s);
  };
}

} // namespace warren::continuum
