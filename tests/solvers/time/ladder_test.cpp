#include "solvers/time/ladder.hpp"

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

/// One step, straight from the definition of a rung.
template <class State, class Rates>
Stepped<State> step(const Rung &rung, const State &u, Rates dt_times_rates) {
  Stepped<State> sum{u, 0.0 * u};
  State before = u;
  State y = u;
  for (const Rung::Stage &stage : rung.stages) {
    const State next = u + stage.keep * (y + stage.weight * dt_times_rates(y) +
                                         stage.momentum * (y - before) - u);
    sum.result += stage.change_share * (next - y);
    sum.error += stage.error_share * (next - y);
    before = y;
    y = next;
  }
  return sum;
}

Stepped<std::complex<double>> decay(const Rung &rung, std::complex<double> z) {
  return step(rung, std::complex(1.0), [z](auto y) { return z * y; });
}

TEST(Ladder, EveryRungMeetsButchersConditionsOfOrderFour) {
  // One equation for each rooted tree: the product of its branches. At time 1
  // each is the reciprocal of its tree's density.
  using Trees = std::valarray<double>;
  const Trees densities{1, 2, 3, 6, 4, 8, 12, 24};
  const auto rates = [](const Trees &y) {
    const double t = y[0];
    return Trees{1, t, t * t, y[1], t * t * t, t * y[1], y[2], y[3]};
  };
  for (const Rung &rung : ladder()) {
    SCOPED_TRACE(rung.n_stages());
    const auto [result, error] = step(rung, Trees(8), rates);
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

TEST(Ladder, NoModeWithinReachGrowsEvenIfItOscillates) {
  for (const Rung &rung : ladder())
    for (double x = 0.01; x <= rung.reach; x += 0.05 + x / 500) {
      ASSERT_LT(std::abs(decay(rung, -x).result), 1) << rung.n_stages();
      // The spectral radius comes with a margin of a tenth.
      if (x > 0.1 && x < rung.reach / 1.1) {
        ASSERT_LT(std::abs(decay(rung, {-x, 0.5}).result), 1)
            << rung.n_stages() << " at " << x;
      }
    }
}

TEST(Ladder, TheEstimateCoversTheErrorOfEveryDecayingMode) {
  for (const Rung &rung : designed_rungs())
    for (double x = 0.01; x <= rung.reach; x += 0.05) {
      const auto [result, error] = decay(rung, -x);
      // The design holds it exactly on a grid only.
      ASSERT_GT(1.05 * std::abs(error), std::abs(result - std::exp(-x)))
          << rung.n_stages() << " at " << x;
    }
}

TEST(Ladder, RatesAreAskedForWithinTheStepAndLastAtItsEnd) {
  for (const Rung &rung : ladder()) {
    for (const double time : rung.times()) {
      EXPECT_GE(time, 0);
      EXPECT_LE(time, 1 + 1e-13) << rung.n_stages();
    }
    EXPECT_NEAR(rung.times().back(), 1, 1e-13);
  }
}

TEST(Ladder, EachRungCoversMoreForItsStagesThanTheLast) {
  double pace = 0;
  for (const Rung &rung : designed_rungs()) {
    EXPECT_GT(rung.reach / rung.n_stages(), pace);
    pace = rung.reach / rung.n_stages();
  }
}

} // namespace
} // namespace warren
