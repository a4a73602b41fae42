// The four operations and the square root, rounded outwards. The sign of each
// rounding error is found exactly, so the processor's rounding mode is left
// alone and exact results stay exact.

#include "symbolic/interval.hpp"

#include <algorithm>
#include <cmath>

#include "symbolic/interval_rounding.hpp"

namespace warren {
namespace {

constexpr double infinity = Interval::infinity;

/// Below this, the error of a product or quotient may itself underflow.
constexpr double tiny = 0x1p-900;

/// Round a computed result, where error has the sign of exact - result.
Interval bracket(double result, double error) {
  if (std::isinf(result))
    return Interval::point(result);
  return {error >= 0 ? result : std::nextafter(result, -infinity),
          error <= 0 ? result : std::nextafter(result, infinity)};
}

/// Round a result whose error is unknown, without crossing zero.
Interval bracket_tiny(double result) {
  const Interval size{std::nextafter(std::abs(result), 0.0),
                      std::nextafter(std::abs(result), infinity)};
  return std::signbit(result) ? -size : size;
}

Interval sum(double a, double b) {
  // Dekker's error-free sum.
  const double result = a + b;
  return bracket(result, std::abs(a) >= std::abs(b) ? b - (result - a)
                                                    : a - (result - b));
}

Interval product(double a, double b) {
  if (a == 0 || b == 0)
    return {};
  const double result = a * b;
  return std::abs(result) < tiny ? bracket_tiny(result)
                                 : bracket(result, std::fma(a, b, -result));
}

/// For b >= 0, where zero stands for the limit from above.
Interval quotient(double a, double b) {
  if (a == 0 || std::isinf(b))
    return {};
  const double result = a / std::abs(b);
  return std::min(std::abs(a), std::abs(result)) < tiny
             ? bracket_tiny(result)
             : bracket(result, std::fma(-result, b, a));
}

/// a/b over the positive part of b.
Interval divide_by_positive(Interval a, Interval b) {
  if (b.high <= 0)
    return {infinity, -infinity};
  const double least = std::max(b.low, 0.0);
  return {quotient(a.low, a.low < 0 ? least : b.high).low,
          quotient(a.high, a.high > 0 ? least : b.high).high};
}

} // namespace

Interval Interval::point(double value) {
  constexpr double largest = std::numeric_limits<double>::max();
  if (std::isnan(value))
    return empty();
  return {std::min(value, largest), std::max(value, -largest)};
}

Interval hull(Interval a, Interval b) {
  return {std::min(a.low, b.low), std::max(a.high, b.high),
          a.has_gaps || b.has_gaps};
}

Interval operator-(Interval a) { return {-a.high, -a.low, a.has_gaps}; }

Interval operator+(Interval a, Interval b) {
  if (a.is_empty() || b.is_empty())
    return Interval::empty();
  return {sum(a.low, b.low).low, sum(a.high, b.high).high,
          a.has_gaps || b.has_gaps};
}

Interval operator-(Interval a, Interval b) { return a + -b; }

Interval operator*(Interval a, Interval b) {
  if (a.is_empty() || b.is_empty())
    return Interval::empty();
  Interval result = hull(hull(product(a.low, b.low), product(a.low, b.high)),
                         hull(product(a.high, b.low), product(a.high, b.high)));
  result.has_gaps = a.has_gaps || b.has_gaps;
  return result;
}

Interval operator/(Interval a, Interval b) {
  if (a.is_empty() || b.is_empty())
    return Interval::empty();
  Interval result = hull(divide_by_positive(a, b), divide_by_positive(-a, -b));
  result.has_gaps = a.has_gaps || b.has_gaps || b.contains(0);
  return result;
}

Interval rounded_square_root(double a) {
  const double root = std::sqrt(a);
  return a > 0 && a < tiny ? bracket_tiny(root)
                           : bracket(root, std::fma(-root, root, a));
}

Interval rounded_library_value(double value) {
  if (std::isinf(value))
    return Interval::point(value);
  const double margin =
      0x1p-49 * std::abs(value) + 8 * std::numeric_limits<double>::denorm_min();
  return {value - margin, value + margin};
}

} // namespace warren
