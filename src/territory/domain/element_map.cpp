#include "territory/domain/element_map.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>

namespace warren {
namespace {

double determinant(const std::array<Point, 3> &columns) {
  return dot(cross(columns[0], columns[1]), columns[2]);
}

double largest(const Point &a) {
  return std::max({std::abs(a[0]), std::abs(a[1]), std::abs(a[2])});
}

/// A factor of a multilinear shape function: s at end 1, and 1 - s at end 0.
double hat(int end, double s) { return end == 1 ? s : 1 - s; }

} // namespace

double length(const Point &vector) { return std::sqrt(dot(vector, vector)); }

ElementMap::ElementMap(const std::vector<Point> &vertices, Shape shape,
                       std::span<const std::int32_t> corners)
    : dimension_(dimension_of(shape)), n_corners_(n_corners(shape)),
      simplex_(is_simplex(shape)), first_(vertices[corners[0]]) {
  for (int k = 1; k < n_corners_; ++k) {
    corners_[k] = difference(vertices[corners[k]], first_);
    size_ = std::max(size_, largest(corners_[k]));
  }
}

CornerValues ElementMap::shape_values(const Point &s) const {
  if (simplex_)
    return {1 - s[0] - s[1] - s[2], s[0], s[1], s[2]};
  CornerValues phi{};
  for (int k = 0; k < n_corners_; ++k) {
    phi[k] = 1;
    for (int a = 0; a < dimension_; ++a)
      phi[k] *= hat(cube_corners[k][a], s[a]);
  }
  return phi;
}

ElementMap::Jacobian ElementMap::jacobian(const Point &s) const {
  // Unit columns past the dimension leave a cell's determinant as it is.
  Jacobian columns{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
  for (int a = 0; a < dimension_; ++a) {
    if (simplex_) {
      columns[a] = corners_[a + 1];
      continue;
    }
    columns[a] = {};
    for (int k = 1; k < n_corners_; ++k) {
      double slope = cube_corners[k][a] == 1 ? 1 : -1;
      for (int b = 0; b < dimension_; ++b)
        slope *= b == a ? 1 : hat(cube_corners[k][b], s[b]);
      for (int axis = 0; axis < 3; ++axis)
        columns[a][axis] += slope * corners_[k][axis];
    }
  }
  return columns;
}

// A simplex's centroid, or two Gauss points an axis: exact for phi_k
// det(dx/ds).
int ElementMap::n_gauss_points() const { return simplex_ ? 1 : n_corners_; }

Point ElementMap::gauss_point(int q) const {
  Point s{};
  for (int a = 0; a < dimension_; ++a)
    s[a] = simplex_
               ? 1.0 / n_corners_
               : 0.5 + (cube_corners[q][a] - 0.5) * std::numbers::inv_sqrt3;
  return s;
}

double ElementMap::rounding() const {
  return 1e-13 * size_ +
         8 * std::numeric_limits<double>::epsilon() * largest(first_);
}

int ElementMap::orientation() const {
  double flat = rounding();
  for (int a = 1; a < dimension_; ++a)
    flat *= size_;
  int sum = 0;
  for (int q = 0; q < n_gauss_points(); ++q) {
    const double volume = determinant(jacobian(gauss_point(q)));
    if (std::abs(volume) > flat)
      sum += volume > 0 ? 1 : -1;
  }
  return sum / n_gauss_points();
}

CornerValues ElementMap::corner_measures() const {
  constexpr std::array<double, 4> unit_simplex{1, 1, 1.0 / 2, 1.0 / 6};
  const double weight = simplex_ ? unit_simplex[dimension_] : 1.0 / n_corners_;
  CornerValues measures{};
  for (int q = 0; q < n_gauss_points(); ++q) {
    const Point s = gauss_point(q);
    const Jacobian columns = jacobian(s);
    const double stretch = dimension_ == 3 ? std::abs(determinant(columns))
                           : dimension_ == 2
                               ? length(cross(columns[0], columns[1]))
                               : length(columns[0]);
    const CornerValues phi = shape_values(s);
    for (int k = 0; k < n_corners_; ++k)
      measures[k] += weight * stretch * phi[k];
  }
  return measures;
}

std::optional<CornerValues> ElementMap::weights_at(const Point &x) const {
  const Point target = difference(x, first_);
  const double slack = rounding() + 1e-9 * size_;
  if (!(largest(target) <= size_ + slack))
    return std::nullopt;
  const auto miss_of = [&](const CornerValues &phi) {
    Point miss = target;
    for (int k = 1; k < n_corners_; ++k)
      for (int axis = 0; axis < 3; ++axis)
        miss[axis] -= phi[k] * corners_[k][axis];
    return miss;
  };

  // Newton's method on x(s) = target, each step by Cramer's rule.
  Point s{};
  std::fill_n(s.begin(), dimension_, 0.5);
  for (int step = 0; step < (simplex_ ? 1 : 30); ++step) {
    const Point miss = miss_of(shape_values(s));
    const Jacobian columns = jacobian(s);
    for (int a = 0; a < dimension_; ++a) {
      Jacobian replaced = columns;
      replaced[a] = miss;
      s[a] += determinant(replaced) / determinant(columns);
    }
  }

  // The point is inside if weights that are not negative reproduce it.
  CornerValues phi = shape_values(s);
  double sum = 0;
  for (double &weight : phi) {
    weight = std::max(weight, 0.0);
    sum += weight;
  }
  for (double &weight : phi)
    weight /= sum;
  if (length(miss_of(phi)) <= slack)
    return phi;
  return std::nullopt;
}

} // namespace warren
