#pragma once

#include <span>
#include <vector>

#include "studies/fit/fit_problem.hpp"

namespace warren::inference {

using Point = std::vector<double>; ///< A coordinate for each unknown.

/// An unknown p as the optimisers see it: p = unit sinh(x). That is a logarithm
/// for all but the smallest values, so no choice of units matters, and yet p
/// can reach zero and pass it.
struct Axis {
  double guess = 0; ///< The file's, within the bounds.
  double lower = 0; ///< Bounds on p, which may be infinite.
  double upper = 0;
  bool keeps_sign = false; ///< One bound is zero, and the user did not set it.
  double magnitude = 1;    ///< The size that suits the data.
  double pace_power = 0;   ///< It grows as this power of the model's pace.
  double unit = 1;
  double farthest = 0; ///< The value that stands for infinity.

  [[nodiscard]] double value(double x) const;
  [[nodiscard]] double slope(double x) const; ///< dp/dx
  /// Of the nearest value within the bounds.
  [[nodiscard]] double coordinate(double p) const;
  [[nodiscard]] double low() const { return coordinate(-HUGE_VAL); }
  [[nodiscard]] double high() const { return coordinate(HUGE_VAL); }
  /// +1 or -1: the side of zero on which to look first.
  [[nodiscard]] double side() const { return guess < 0 || upper <= 0 ? -1 : 1; }
};

struct Box {
  Point low;
  Point high;
};

struct Coordinates {
  explicit Coordinates(const FitProblem &problem);

  [[nodiscard]] Box box() const;
  [[nodiscard]] Point guess() const;
  [[nodiscard]] std::vector<double> values(const Point &x) const;
  [[nodiscard]] std::vector<double> derivatives(const Point &x) const;

  std::vector<Axis> axes;
  std::vector<double> species_magnitudes; ///< Of those not counted too.
};

} // namespace warren::inference
