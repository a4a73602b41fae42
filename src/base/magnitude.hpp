#pragma once

#include <algorithm>
#include <cmath>
#include <span>

namespace warren {

/// The largest absolute value, passing over NaN. Zero if there is none.
inline double largest_magnitude(std::span<const double> values) {
  double largest = 0;
  for (const double value : values)
    largest = std::max(largest, std::abs(value));
  return largest;
}

inline bool are_finite(std::span<const double> values) {
  return std::ranges::all_of(values, [](double x) { return std::isfinite(x); });
}

} // namespace warren
