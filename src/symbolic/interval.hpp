#pragma once

#include <functional>
#include <limits>

#include "symbolic/expression.hpp"

namespace warren {

/// The real numbers from low to high. An infinite end means no bound; infinity
/// itself is no member, so zero times any interval is zero.
///
/// Arithmetic rounds outwards: the result holds the exact value at every point
/// where there is one. + - * / and sqrt lose nothing when they are exact.
/// Other functions trust the C library to within 8 units in the last place.
struct Interval {
  static constexpr double infinity = std::numeric_limits<double>::infinity();

  double low = 0;
  double high = 0;
  /// Whether some points may have no value, as in 1/0, log(0) or sqrt(-1).
  bool has_gaps = false;

  /// Empty for a NaN. An infinity stands for all beyond the largest double.
  static Interval point(double value);
  static Interval everything() { return {-infinity, infinity}; }
  static Interval non_negative() { return {0, infinity}; }
  /// No point has a value.
  static Interval empty() { return {infinity, -infinity, true}; }

  [[nodiscard]] bool is_empty() const { return low > high; }
  [[nodiscard]] bool is(double value) const {
    return low == value && high == value;
  }
  [[nodiscard]] bool contains(double value) const {
    return low <= value && value <= high;
  }
};

/// The smallest interval that holds both.
Interval hull(Interval a, Interval b);

Interval operator-(Interval a);
Interval operator+(Interval a, Interval b);
Interval operator-(Interval a, Interval b);
Interval operator*(Interval a, Interval b);
Interval operator/(Interval a, Interval b);

/// The operation on intervals. A condition on something with gaps may come out
/// either way, and if() has only the gaps of the branches that it may take.
Interval enclose(Op op, Interval a, Interval b = {}, Interval c = {});

/// Bounds on an expression. For repeated use, see Program::enclose.
Interval enclose(Expr root, const std::function<Interval(Symbol)> &range_of);

} // namespace warren
