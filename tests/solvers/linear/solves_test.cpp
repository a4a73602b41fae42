#include <numbers>

#include <gtest/gtest.h>

#include "base/thread_pool.hpp"
#include "solvers/implicit/lattice.hpp"

namespace warren::testing {
namespace {

using std::numbers::pi;

double bump(double x, double y) {
  return 0.01 + std::exp(-40 * ((x - 0.3) * (x - 0.3) + (y - 0.6) * (y - 0.6)));
}

/// A turns into B at `rate`, and back at half of it. One A is `worth` of B.
Lattice reacting_pair(int n, double rate, double worth = 1) {
  Lattice square(n, n, 1.0 / n, {0.1, 0.01});
  square.kinetics = [=](double, const double *u, double *f) {
    const double net = rate * (u[0] - u[1] / worth / 2);
    f[0] = -net;
    f[1] = net * worth;
  };
  square.derivatives = [=](double, const double *, double *j) {
    j[0] = -rate;
    j[1] = rate / worth / 2;
    j[2] = rate * worth;
    j[3] = -rate / 2;
  };
  return square;
}

/// Logistic growth from a strip at x = 0 into empty land.
Lattice invasion(int nx, int ny, double h, std::vector<double> diffusivities) {
  Lattice land(nx, ny, h, std::move(diffusivities));
  land.kinetics = [](double, const double *u, double *f) {
    *f = *u * (1 - *u);
  };
  land.derivatives = [](double, const double *u, double *j) {
    *j = 1 - 2 * *u;
  };
  land.set(0, [](double x, double) { return x < 2 ? 1 : 0; });
  return land;
}

/// The largest density of the first of n species in the last column of cells.
double at_far_end(const Lattice &land, int nx, int ny) {
  const std::vector<double> all = ranks::gather(land.u);
  double largest = 0;
  for (int j = 1; j <= ny; ++j)
    largest =
        std::max(largest, std::abs(all[(j * nx - 1) * land.species().size()]));
  return largest;
}

TEST(ImplicitSolves, InexactSolvesConserveEachSpecies) {
  for (const char *preconditioner : {"jacobi", "bjacobi", "ml"}) {
    Lattice square(24, 24, 1.0 / 24, {1, 0.03, 0});
    square.is_porous = true;
    square.spread_mass();
    for (std::size_t s = 0; s < 3; ++s)
      square.set(s, bump);
    const double before = square.total(0);
    run(square, 0.1, 1e-2, {"-pc_type", preconditioner, "-ksp_rtol", "1e-2"});

    for (std::size_t s = 0; s < 3; ++s)
      EXPECT_NEAR(square.total(s) / before, 1, 1e-12) << preconditioner;
    EXPECT_LT(square.distance(2, bump), 1e-12) << "C is immobile";
  }
}

TEST(ImplicitSolves, InexactSolvesConserveASumUnderKinetics) {
  Lattice square = reacting_pair(24, 5);
  square.set(0, bump);
  const double before = square.total(0);
  EXPECT_GT(run(square, 1, 1e-3).iterations_a_solve(), 1.5);
  EXPECT_NEAR((square.total(0) + square.total(1)) / before, 1, 1e-12);
}

TEST(ImplicitSolves, AVeryFastReactionTakesFewSteps) {
  Lattice square = reacting_pair(32, 1e8);
  square.set(0, [](double x, double) { return 3 + 3 * std::cos(pi * x); });
  const double before = square.total(0);
  EXPECT_LT(run(square, 1, 1e-4).steps, 120);
  // A third are A at all times, so the pair diffuses with the mean D of 0.04.
  const double wave = std::exp(-0.04 * square.decay_rate(pi));
  EXPECT_LT(
      square.distance(
          0, [&](double x, double) { return 1 + wave * std::cos(pi * x); }),
      2e-4);
  EXPECT_NEAR((square.total(0) + square.total(1)) / before, 1, 1e-11);
}

TEST(ImplicitSolves, ResultsDoNotDependOnUnits) {
  const auto solve = [](double unit_a, double unit_b) {
    Lattice square = reacting_pair(20, 5, unit_b / unit_a);
    square.set(0, [&](double x, double y) { return unit_a * bump(x, y); });
    const int steps = run(square, 0.5, 1e-4).steps;
    for (std::size_t i = 0; i < square.u.size(); ++i)
      square.u[i] /= i % 2 == 0 ? unit_a : unit_b;
    return std::pair(steps, square.u);
  };
  const auto [steps, plain] = solve(1, 1);
  for (const auto &[a, b] : {std::pair{1e-20, 1e12}, {1e12, 1e-20}}) {
    const auto [scaled_steps, scaled] = solve(a, b);
    EXPECT_EQ(scaled_steps, steps);
    // Only the linear solves differ, whose error is far below the tolerance.
    for (std::size_t i = 0; i < plain.size(); ++i)
      ASSERT_NEAR(scaled[i], plain[i], 1e-6);
  }
}

TEST(ImplicitSolves, IterationsStayLevelUnderRefinement) {
  const auto iterations = [](int n, const std::vector<std::string> &options) {
    Lattice square(n, n, 1.0 / n, {1});
    const auto wave = [](double height) {
      return [height](double x, double y) {
        return 1 + height * std::cos(pi * x) * std::cos(pi * y);
      };
    };
    square.set(0, wave(0.5));
    const Effort effort = run(square, 0.2, 1e-3, options);
    EXPECT_LT(
        square.distance(0, wave(0.5 * std::exp(-0.4 * square.decay_rate(pi)))),
        1e-3);
    return effort.iterations_a_solve();
  };
  // Without multigrid, they would grow about fourfold.
  const double coarse = iterations(32, {"-pc_type", "ml"});
  EXPECT_LT(iterations(128, {"-pc_type", "ml"}), 1.5 * coarse);
  const double by_default = iterations(128, {});
  // The first steps are short, and taken without multigrid.
  EXPECT_LT(by_default, iterations(128, {"-pc_type", "bjacobi"}) / 2);
  EXPECT_GT(by_default, 2) << "a direct solve would count as one";
}

/// n species that turn into each other in a ring, beside one that is fixed in a
/// corner to a value that changes.
Lattice ring_of(std::size_t n, int nx, int ny) {
  std::vector<double> diffusivities(n);
  for (std::size_t s = 0; s < n; ++s)
    diffusivities[s] = 0.02 * static_cast<double>((s + 1) % 4);
  Lattice land(nx, ny, 1.0 / 30, diffusivities);
  land.spread_mass();
  land.kinetics = [n](double, const double *u, double *f) {
    for (std::size_t s = 0; s < n; ++s) {
      f[s] -= u[s] * u[s];
      f[(s + 1) % n] += u[s] * u[s];
    }
  };
  land.derivatives = [n](double, const double *u, double *j) {
    for (std::size_t s = 0; s < n; ++s) {
      j[s * n + s] -= 2 * u[s];
      j[(s + 1) % n * n + s] += 2 * u[s];
    }
  };
  for (std::size_t s = 0; s < n; ++s)
    land.set(s, [s](double x, double y) { return bump(x - 0.1 * s, y); });
  land.is_forced = true;
  if (ranks::is_first())
    land.fixed_places = {0};
  land.fixed_value = [](double t) { return 0.01 + t; };
  return land;
}

TEST(ImplicitSolves, ModifiedIluAgreesWithADirectSolveForAnyNumberOfSpecies) {
  for (const std::size_t n : {1, 2, 3, 4, 5, 7}) {
    Lattice iterated = ring_of(n, 26, 25);
    Lattice direct = ring_of(n, 26, 25);
    const Effort effort = run(iterated, 0.3, 1e-4);
    EXPECT_GT(effort.iterations_a_solve(), 1);
    EXPECT_EQ(effort.steps, run(direct, 0.3, 1e-4, {"-pc_type", "lu"}).steps);
    // The solves may use up a small part of the tolerance.
    for (std::size_t i = 0; i < iterated.u.size(); ++i)
      ASSERT_NEAR(iterated.u[i], direct.u[i], 1e-5) << n << " species";
  }
}

TEST(ImplicitSolves, ThreadsChangeNoBit) {
  // Long enough to be eliminated in four parts.
  Lattice alone = ring_of(2, 20, 420);
  Lattice shared = ring_of(2, 20, 420);
  ThreadPool pool(3);
  shared.threads = &pool;
  const Effort effort = run(alone, 0.05, 1e-2);
  run(shared, 0.05, 1e-2);
  EXPECT_TRUE(alone.u == shared.u);

  Lattice direct = ring_of(2, 20, 420);
  EXPECT_EQ(effort.steps, run(direct, 0.05, 1e-2, {"-pc_type", "lu"}).steps);
  // A tenth of the tolerance.
  for (std::size_t i = 0; i < alone.u.size(); ++i)
    ASSERT_NEAR(alone.u[i], direct.u[i], 1e-3);
}

// In the tests of fronts, the true density at the far end is about
// exp(t - x^2 / 4t), and any seed would have grown by exp(t).

TEST(ImplicitSolves, NothingIsSeededAheadOfAFrontOnALine) {
  Lattice land = invasion(800, 1, 0.5, {1});
  run(land, 50, 1e-3);
  EXPECT_LT(at_far_end(land, 800, 1), 1e-100);
  // Bramson: the front is at 2 t - 1.5 log t, give or take a few widths.
  EXPECT_NEAR(land.total(0) / 0.5, 100 - 1.5 * std::log(50.0), 4);
}

TEST(ImplicitSolves, NothingIsSeededAheadOfAFrontInThePlane) {
  Lattice land = invasion(300, 4, 0.5, {1});
  run(land, 15, 1e-3);
  EXPECT_LT(at_far_end(land, 300, 4), 1e-60);
}

TEST(ImplicitSolves, AFastDiffuserDoesNotSeedASlowInvader) {
  Lattice land = invasion(120, 24, 0.5, {1, 1e4});
  land.set(1, [](double x, double y) { return bump(x / 60, y / 12); });
  run(land, 3, 1e-3);
  EXPECT_LT(at_far_end(land, 120, 24), 1e-30);
}

} // namespace
} // namespace warren::testing
