#pragma once

#include <vector>

namespace warren {

/// A Runge-Kutta scheme of order four. From y_0 = y_{-1} = u, stage j takes
///
///   y_{j+1} = u + keep (y_j + weight dt F(y_j) + momentum (y_j - y_{j-1}) -
///   u).
///
/// The step's change, and the estimate of its error, are sums of shares of the
/// moves y_{j+1} - y_j. So totals are kept however the numbers are rounded.
struct Rung {
  struct Stage {
    double weight;
    double momentum;
    double keep;
    double change_share;
    double error_share;
  };

  double reach; ///< The largest dt * (spectral radius) at which it is used.
  std::vector<Stage> stages;
  /// How long a step gives the same estimate of error as one of length 1 by the
  /// usual rung. Those of few stages need a larger estimate to cover fast
  /// modes.
  double ease = 1;

  [[nodiscard]] int n_stages() const { return static_cast<int>(stages.size()); }
  /// When each stage asks for rates, as a share of the step.
  [[nodiscard]] std::vector<double> times() const;
};

/// Schemes of ever more stages, whose reach grows as the square of those. So
/// the step can be as long as accuracy allows, however fine the cells.
const std::vector<Rung> &ladder();

/// The one rung that keeps densities non-negative by itself, up to half its
/// reach. The rungs before it are the short ones.
std::vector<Rung>::const_iterator sign_keeping_rung();

/// All of the ladder but that one.
std::vector<Rung> designed_rungs();

} // namespace warren
