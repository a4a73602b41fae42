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
struct Tableau {
  struct Stage {
    double weight;
    double momentum;
    double keep;
    double change_share;
    double error_share;
  };

  double stability_bound; ///< The largest dt * (spectral radius) at which it is
                          ///< used.
  std::vector<Stage> stages;
  /// How long a step gives the same estimate of error as one of length 1 by the
  /// usual tableau. Those of few stages need a larger estimate to cover fast
  /// modes.
  double step_scale = 1;

  [[nodiscard]] int n_stages() const { return static_cast<int>(stages.size()); }
  /// When each stage asks for rates, as a share of the step.
  [[nodiscard]] std::vector<double> times() const;
};

/// Schemes of ever more stages, whose stability bound grows as the square of
/// their number. So the step can be as long as accuracy allows, however fine
/// the cells.
const std::vector<Tableau> &tableaux();

/// The one scheme that keeps densities non-negative by itself, up to half its
/// stability bound. Those before it have fewer stages.
std::vector<Tableau>::const_iterator strong_stability_tableau();

/// All the others, which scripts/schemes/design.py designs.
std::vector<Tableau> designed_tableaux();

} // namespace warren
