#pragma once

#include <optional>

#include "studies/certificates/algebra.hpp"

// The sign of a formula over a whole orthant. An answer of true is a proof;
// false means only that none was found.
namespace warren::proof {

/// Cuts the orthant into cones, until on each the polynomial has no negative
/// coefficient in coordinates along the cone's edges.
bool is_non_negative(const Polynomial &polynomial);

/// Wherever it has a value.
bool is_non_negative(const Fraction &fraction);

/// Where all variables are non-negative, and those in `positive` are not zero.
struct Orthant {
  Variables positive = Variables().set();
  /// Variables that stand for fixed numbers, known to lie in these intervals.
  std::map<int, Interval> fixed;
};

/// Whether no denominator is zero there.
bool has_no_poles(const Fraction &fraction, const Orthant &orthant = {});

/// Whether it has a value there, and that is above zero.
bool is_positive(const Fraction &fraction, const Orthant &orthant = {});

/// Numerical search for a positive point where the polynomial is clearly
/// negative against the size of its terms. It proves nothing.
std::optional<std::vector<double>> negative_point(const Polynomial &polynomial);

} // namespace warren::proof
