#include "studies/fit/coordinates.hpp"

#include <algorithm>
#include <cmath>

#include "studies/fit/magnitudes.hpp"

namespace warren::inference {
namespace {

/// Without bounds of the user's, a density is not negative, and a parameter
/// keeps the sign of its guess.
void set_bounds(Axis &axis, const Unknown &unknown, double guess,
                const FitProblem &problem) {
  axis.lower = -HUGE_VAL;
  axis.upper = HUGE_VAL;
  if (unknown.bounds) {
    axis.lower = unknown.bounds->lower;
    axis.upper = unknown.bounds->upper;
  } else if (unknown.symbol.kind == Symbol::Kind::species) {
    const auto is_negative = [&](const Observation &count) {
      return count.species == unknown.symbol.index && count.value < 0;
    };
    if (guess >= 0 && std::ranges::none_of(problem.observations, is_negative))
      axis.lower = 0;
  } else if (guess != 0) {
    (guess > 0 ? axis.lower : axis.upper) = 0;
    axis.keeps_sign = true;
  }
  axis.guess = std::clamp(guess, axis.lower, axis.upper);
}

} // namespace

double Axis::value(double x) const {
  // A bound is met exactly, not to round-off.
  if (x <= low())
    return std::max(lower, -farthest);
  return x >= high() ? std::min(upper, farthest) : unit * std::sinh(x);
}

double Axis::slope(double x) const { return unit * std::cosh(x); }

double Axis::coordinate(double p) const {
  return std::asinh(
      std::clamp(p, std::max(lower, -farthest), std::min(upper, farthest)) /
      unit);
}

Coordinates::Coordinates(const FitProblem &problem) {
  const Magnitudes magnitudes = balance_magnitudes(problem);
  species_magnitudes = magnitudes.species;
  for (int k = 0; k < problem.n_unknowns(); ++k) {
    Axis &axis = axes.emplace_back();
    const Unknown &unknown = problem.request.unknowns[k];
    set_bounds(axis, unknown, problem.guesses[k], problem);
    axis.magnitude =
        std::min(magnitudes.unknowns[k], std::max(-axis.lower, axis.upper));
    axis.pace_power = magnitudes.pace_powers[k];

    const double typed =
        axis.guess != 0 ? std::abs(axis.guess) : axis.magnitude;
    const bool has_one_sign = axis.lower >= 0 || axis.upper <= 0;
    axis.unit = (has_one_sign ? 0.01 : 0.5) *
                std::clamp(typed, 1e-3 * axis.magnitude, axis.magnitude);
    axis.farthest = 1e12 * std::max(typed, axis.magnitude);
  }
}

Box Coordinates::box() const {
  Box box;
  for (const Axis &axis : axes) {
    box.low.push_back(axis.low());
    box.high.push_back(axis.high());
  }
  return box;
}

Point Coordinates::guess() const {
  Point x;
  for (const Axis &axis : axes)
    x.push_back(axis.coordinate(axis.guess));
  return x;
}

std::vector<double> Coordinates::values(const Point &x) const {
  std::vector<double> result(x.size());
  std::ranges::transform(axes, x, result.begin(), &Axis::value);
  return result;
}

std::vector<double> Coordinates::derivatives(const Point &x) const {
  std::vector<double> result(x.size());
  std::ranges::transform(axes, x, result.begin(), &Axis::slope);
  return result;
}

} // namespace warren::inference
