#include "solvers/time/tableau.hpp"

#include <cmath>
#include <complex>
#include <valarray>

#include <gtest/gtest.h>

namespace warren {
namespace {

template <class State>
struct Stepped {
  State result;
  State error;
};

/// One step, straight from the definition of a tableau.
template <class State, class Rates>
Stepped<State> step(const Tableau &tableau, const State &u,
                    Rates dt_times_rates) {
  Stepped<State> sum{u, 0.0 * u};
  State before = u;
  State y = u;
  for (const Tableau::Stage &stage : tableau.stages) {
    const State next = u + stage.keep * (y + stage.weight * dt_times_rates(y) +
                                         stage.momentum * (y - before) - u);
    sum.result += stage.change_share * (next - y);
    sum.error += stage.error_share * (next - y);
    before = y;
    y = next;
  }
  return sum;
}

Stepped<std::complex<double>> decay(const Tableau &tableau,
                                    std::complex<double> z) {
  return step(tableau, std::complex(1.0), [z](auto y) { return z * y; });
}

TEST(Tableaux, EveryOneMeetsButchersConditionsOfOrderFour) {
  // One equation for each rooted tree: the product of its branches. At time 1
  // each is the reciprocal of its tree's density.
  using Trees = std::valarray<double>;
  const Trees densities{1, 2, 3, 6, 4, 8, 12, 24};
  const auto rates = [](const Trees &y) {
    const double t = y[0];
    return Trees{1, t, t * t, y[1], t * t * t, t * y[1], y[2], y[3]};
  };
  for (const Tableau &tableau : tableaux()) {
    SCOPED_TRACE(tableau.n_stages());
    const auto [result, error] = step(tableau, Trees(8), rates);
    for (int tree = 0; tree < 8; ++tree) {
      EXPECT_NEAR(result[tree], 1 / densities[tree], 1e-13) << tree;
      // The estimate is blind to the first three orders, and to no tree after.
      if (tree < 4)
        EXPECT_NEAR(error[tree], 0, 1e-13) << tree;
      else
        EXPECT_GT(error[tree] * densities[tree], 0.02) << tree;
    }
  }
}

TEST(Tableaux, NoModeWithinReachGrowsEvenIfItOscillates) {
  for (const Tableau &tableau : tableaux())
    for (double x = 0.01; x <= tableau.stability_bound; x += 0.05 + x / 500) {
      ASSERT_LT(std::abs(decay(tableau, -x).result), 1) << tableau.n_stages();
      // The spectral radius comes with a margin of a tenth.
      if (x > 0.1 && x < tableau.stability_bound / 1.1) {
        ASSERT_LT(std::abs(decay(tableau, {-x, 0.5}).result), 1)
            << tableau.n_stages() << " at " << x;
      }
    }
}

TEST(Tableaux, TheEstimateCoversTheErrorOfEveryDecayingMode) {
  for (const Tableau &tableau : designed_tableaux())
    for (double x = 0.01; x <= tableau.stability_bound; x += 0.05) {
      const auto [result, error] = decay(tableau, -x);
      // The design holds it exactly on a grid only.
      ASSERT_GT(1.05 * std::abs(error), std::abs(result - std::exp(-x)))
          << tableau.n_stages() << " at " << x;
    }
}

TEST(Tableaux, RatesAreAskedForWithinTheStepAndLastAtItsEnd) {
  for (const Tableau &tableau : tableaux()) {
    for (const double time : tableau.times()) {
      EXPECT_GE(time, 0);
      EXPECT_LE(time, 1 + 1e-13) << tableau.n_stages();
    }
    EXPECT_NEAR(tableau.times().back(), 1, 1e-13);
  }
}

TEST(Tableaux, EachOneCoversMoreForItsStagesThanTheLast) {
  double pace = 0;
  for (const Tableau &tableau : designed_tableaux()) {
    EXPECT_GT(tableau.stability_bound / tableau.n_stages(), pace);
    pace = tableau.stability_bound / tableau.n_stages();
  }
}

} // namespace
} // namespace warren
