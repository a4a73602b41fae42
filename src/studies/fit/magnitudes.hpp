#pragma once

#include <vector>

#include "studies/fit/fit_problem.hpp"

namespace warren::inference {

struct Magnitudes {
  std::vector<double> unknowns;
  /// By unknown: 1 for a rate, -1 for a duration, 0 for a density.
  std::vector<double> pace_powers;
  std::vector<double> species;
};

/// The sizes at which every term of the model matters, found as one finds
/// dimensionless groups: terms that are added are alike, a function's argument
/// is near 1, and each rate of change is the density times the data's pace. In
/// logarithms these are linear equations, solved by least squares. The file's
/// guesses settle only what they leave open.
Magnitudes balance_magnitudes(const FitProblem &problem);

} // namespace warren::inference
