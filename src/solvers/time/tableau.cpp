#include "solvers/time/tableau.hpp"

#include <algorithm>

namespace warren {
namespace {

/// Ketcheson's strong-stability-preserving scheme: ten Euler steps of dt/6,
/// with one fall back. It is stable to 13.9, but hardly damps there. The error
/// is the difference from the third-order result with the weights 1/5, 3/10,
/// 1/5 and 3/10 on stages 1, 4, 7 and 9.
Tableau ketcheson() {
  constexpr double h = 1.0 / 6;
  return {13,
          {{h, 0, 1, 1.5, 0.3},
           {h, 0, 1, 1.5, 1.5},
           {h, 0, 1, 1.5, 1.5},
           {h, 0, 1, 1.5, -0.3},
           {h, 0, 0.4, 1.5, 1.5},
           {h, 0, 1, 0.6, 0.6},
           {h, 0, 1, 0.6, -0.6},
           {h, 0, 1, 0.6, 0.6},
           {h, 0, 1, 0.6, -1.2},
           {h, 0, 1, 0.6, 0.6}}};
}

} // namespace

std::vector<double> Tableau::times() const {
  std::vector<double> result;
  double before = 0;
  double now = 0;
  for (const Stage &stage : stages) {
    result.push_back(now);
    now = stage.keep * (now + stage.weight + stage.momentum * (now - before));
    before = result.back();
  }
  return result;
}

const std::vector<Tableau> &tableaux() {
  static const std::vector<Tableau> tableaux = [] {
    std::vector<Tableau> all = designed_tableaux();
    all.push_back(ketcheson());
    std::ranges::sort(all, {}, &Tableau::stability_bound);
    return all;
  }();
  return tableaux;
}

std::vector<Tableau>::const_iterator strong_stability_tableau() {
  static const auto tableau = std::ranges::find(
      tableaux(), ketcheson().stability_bound, &Tableau::stability_bound);
  return tableau;
}

} // namespace warren
