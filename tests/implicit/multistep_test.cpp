#include <numbers>

#include <gmock/gmock.h>

#include "../../src/implicit/backward_differences.hpp"
#include "lattice.hpp"
#include "warren/support/breakdown.hpp"
#include "warren/support/thread_pool.hpp"

namespace warren::testing {
namespace {

constexpr auto also_multistep = ImplicitStepper::Schemes::also_multistep;

Effort run_with_multistep(Lattice &lattice, double end, double tolerance) {
  ImplicitStepper stepper(lattice, lattice.u, 0, tolerance, {}, also_multistep);
  int steps = 0;
  for (double time = 0; time < end; ++steps)
    time = stepper.step(time, end);
  return {stepper.counts(), steps};
}

/// A and B circle about (2, 2) and diffuse, on the unit square.
struct Circling : Lattice {
  static constexpr double diffusivity = 0.01;

  explicit Circling(int side = 20)
      : Lattice(side, side, 1.0 / side, {diffusivity, diffusivity}) {
    kinetics = [](double, const double *v, double *f) {
      f[0] = 2 - v[1];
      f[1] = v[0] - 2;
    };
    slopes = [](double, const double *, double *j) {
      j[1] = -1;
      j[2] = 1;
    };
    set(0, [](double x, double) {
      return 3 + 0.5 * std::cos(std::numbers::pi * x);
    });
    set(1, everywhere(2));
  }

  double error(double time) const {
    const double wave =
        std::exp(-diffusivity * decay_rate(std::numbers::pi) * time);
    const auto radius = [&](double x) {
      return 1 + 0.5 * wave * std::cos(std::numbers::pi * x);
    };
    return std::max(
        distance(0, [&](double x,
                        double) { return 2 + radius(x) * std::cos(time); }),
        distance(1, [&](double x, double) {
          return 2 + radius(x) * std::sin(time);
        }));
  }
};

TEST(Multistep, IsOfFifthOrderOnUnevenSteps) {
  const auto exact = [](double t) { return 2 + std::sin(t); };
  const auto error = [&](int steps) {
    Lattice cell(1, 1, 0.3, {0});
    cell.is_forced = true;
    cell.kinetics = [&](double t, const double *u, double *f) {
      *f = 0.1 * (exact(t) * exact(t) - *u * *u) + std::cos(t);
    };
    cell.slopes = [](double, const double *u, double *j) { *j = -0.2 * *u; };
    petsc::Options options({});
    const NodeLayout layout(cell);
    const petsc::Options::InForce in_force(options);
    StageEquations equations(cell, layout, options, 1e-4);
    BackwardDifferences scheme(equations, layout);
    const auto time = [&](int k) {
      const double share = static_cast<double>(k) / steps;
      return 3 * share + share * share;
    };
    for (int k = -5; k <= 0; ++k) {
      cell.set(0, everywhere(exact(time(k))));
      scheme.remember(time(k), cell.u);
    }
    double worst = 0;
    for (int k = 1; k <= steps; ++k) {
      EXPECT_TRUE(scheme.attempt(time(k), std::vector{1.0}, cell.u));
      scheme.remember(time(k), cell.u);
      worst = std::max(worst, cell.distance(0, everywhere(exact(time(k)))));
    }
    EXPECT_LT(equations.jacobians(), steps / 2);
    return worst;
  };
  EXPECT_NEAR(std::log2(error(120) / error(240)), 5, 0.3);
}

TEST(Multistep, FollowsTheToleranceWithFewerSolves) {
  for (const double tolerance : {1e-4, 1e-6}) {
    Circling one_step;
    Circling multistep;
    const Effort rosenbrock = run(one_step, 20, tolerance);
    const Effort effort = run_with_multistep(multistep, 20, tolerance);
    EXPECT_LT(effort.linear_solves, 0.7 * rosenbrock.linear_solves);
    // A tolerance of the largest density, 3.5, for each of three turns.
    EXPECT_LT(multistep.error(20), 3 * 3.5 * tolerance);
  }
}

TEST(Multistep, ConservesTotals) {
  Lattice lattice(20, 20, 0.05, {0.01, 0.002});
  lattice.spread_mass();
  lattice.is_forced = true;
  lattice.kinetics = [](double t, const double *u, double *f) {
    f[1] = u[0] * u[1] * std::cos(t);
    f[0] = -f[1];
  };
  lattice.slopes = [](double t, const double *u, double *j) {
    j[0] = -(j[2] = u[1] * std::cos(t));
    j[1] = -(j[3] = u[0] * std::cos(t));
  };
  lattice.set(
      0, [](double x, double y) { return 0.6 + 0.2 * std::cos(3 * x * y); });
  lattice.set(1, everywhere(0.3));
  const double total = lattice.total(0) + lattice.total(1);
  const Effort effort = run_with_multistep(lattice, 20, 1e-4);
  // Most steps are not RODASP's, which solve six times.
  EXPECT_LT(effort.linear_solves, 3 * effort.steps);
  EXPECT_NEAR(lattice.total(0) + lattice.total(1), total, 1e-13);
}

TEST(Multistep, ForgetsItsHistoryAtAJump) {
  Circling lattice;
  ImplicitStepper stepper(lattice, lattice.u, 0, 1e-4, {}, also_multistep);
  double time = 0;
  while (time < 10)
    time = stepper.step(time, 10);
  std::ranges::copy(Circling().u, lattice.u.begin());
  stepper.restart(time);
  while (time < 20)
    time = stepper.step(time, 20);
  EXPECT_LT(lattice.error(10), 2 * 3.5 * 1e-4);
}

TEST(Multistep, KeepsTheSpeedOfAnInvasion) {
  const auto invasion = [] {
    Lattice lattice(320, 2, 0.5, {1});
    lattice.kinetics = [](double, const double *u, double *f) {
      *f = *u * (1 - *u);
    };
    lattice.slopes = [](double, const double *u, double *j) {
      *j = 1 - 2 * *u;
    };
    lattice.set(0, [](double x, double) { return x < 5 ? 1 : 0; });
    return lattice;
  };
  Lattice one_step = invasion();
  Lattice multistep = invasion();
  run(one_step, 40, 1e-6);
  run_with_multistep(multistep, 40, 1e-4);
  // The total measures the distance covered.
  EXPECT_NEAR(multistep.total(0) / one_step.total(0), 1, 2e-4);
}

TEST(Multistep, FindsTheTimeOfABlowUp) {
  Lattice lattice(26, 26, 1, {1});
  lattice.kinetics = [](double, const double *u, double *f) { *f = *u * *u; };
  lattice.slopes = [](double, const double *u, double *j) { *j = 2 * *u; };
  lattice.set(0, everywhere(1));
  ImplicitStepper stepper(lattice, lattice.u, 0, 1e-4, {}, also_multistep);
  double time = 0;
  const auto go_on = [&] {
    while (time < 2)
      time = stepper.step(time, 2);
  };
  EXPECT_THROW(go_on(), BlowUp);
  EXPECT_NEAR(time, 1, 2e-4);
}

TEST(Multistep, ThreadsChangeNoBit) {
  Circling alone(48);
  Circling shared(48);
  ThreadPool pool(3);
  shared.threads = &pool;
  const Effort effort = run_with_multistep(alone, 6, 1e-4);
  run_with_multistep(shared, 6, 1e-4);
  EXPECT_LT(effort.linear_solves, 3 * effort.steps);
  EXPECT_TRUE(alone.u == shared.u);
}

} // namespace
} // namespace warren::testing
