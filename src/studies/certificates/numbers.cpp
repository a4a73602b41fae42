#include <cmath>
#include <limits>

#include <fmt/core.h>

#include "studies/certificates/algebra.hpp"

namespace warren::proof {
namespace {

thread_local std::int64_t work_left = std::numeric_limits<std::int64_t>::max();

Rational power_of_ten(int exponent) {
  mpz_class power;
  mpz_ui_pow_ui(power.get_mpz_t(), 10, std::abs(exponent));
  return exponent < 0 ? Rational(1, power) : Rational(power);
}

mpz_class floor_of(const Rational &value) {
  mpz_class result;
  mpz_fdiv_q(result.get_mpz_t(), value.get_num_mpz_t(), value.get_den_mpz_t());
  return result;
}

/// By continued fractions, for 0 < low <= high.
Rational simplest_between(const Rational &low, const Rational &high) {
  Rational whole = floor_of(low);
  if (whole == low)
    return whole;
  if (whole + 1 <= high)
    return whole + 1;
  return whole + 1 / simplest_between(1 / (high - whole), 1 / (low - whole));
}

Rational finite(double value) {
  if (!std::isfinite(value))
    throw GiveUp{"a number is not finite"};
  return value;
}

} // namespace

WorkLimit::WorkLimit(std::int64_t operations)
    : held_back_(std::max<std::int64_t>(work_left - operations, 0)) {
  work_left -= held_back_;
}

WorkLimit::~WorkLimit() { work_left += held_back_; }

void WorkLimit::spend(std::size_t operations) {
  if (work_left < static_cast<std::int64_t>(operations))
    throw GiveUp{"the algebra grew past the limit on work"};
  work_left -= static_cast<std::int64_t>(operations);
}

Rational simplest_near(double value, double tolerance) {
  if (value <= 0)
    return value == 0 ? Rational(0) : -simplest_near(-value, tolerance);
  const Rational middle = finite(value);
  return simplest_between(middle - middle * tolerance,
                          middle + middle * tolerance);
}

Rational as_typed(double value) {
  const Rational binary = finite(value);
  if (std::strtod(fmt::format("{:.14e}", value).c_str(), nullptr) == value &&
      std::abs(value) > 1e-290) {
    // A repeating decimal can end in a zero by chance, so few digits go first.
    const Rational decimal = rounded(binary, 15);
    if (decimal == rounded(binary, 12))
      return decimal;
    const Rational simple = simplest_near(value, 0x1p-53);
    return abs(simple.get_num()) * simple.get_den() < 1e9 ? simple : decimal;
  }
  return simplest_near(value, 0x1p-53);
}

Rational rounded(const Rational &value, int digits, int direction) {
  const double size = std::abs(value.get_d());
  if (!std::isnormal(size))
    return value;
  const Rational unit =
      power_of_ten(static_cast<int>(std::floor(std::log10(size))) + 1 - digits);
  const Rational units = value / unit;
  if (direction > 0)
    return -floor_of(-units) * unit;
  return floor_of(units + (direction == 0 ? 0.5 : 0.0)) * unit;
}

Interval interval_of(const Rational &value) {
  const double near = value.get_d(); // Cut towards zero.
  if (finite(near) == value)
    return Interval::point(near);
  return {std::nextafter(near, -Interval::infinity),
          std::nextafter(near, Interval::infinity)};
}

std::vector<double> doubles_of(const std::vector<Rational> &values) {
  std::vector<double> result;
  for (const Rational &value : values) {
    const double cut = value.get_d();
    const double next = std::nextafter(cut, 2 * cut);
    result.push_back(
        abs(finite(next) - value) < abs(finite(cut) - value) ? next : cut);
  }
  return result;
}

} // namespace warren::proof
