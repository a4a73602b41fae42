#include <cmath>

#include <gmock/gmock.h>

#include "base/random.hpp"
#include "io/input/fit_settings.hpp"
#include "methods/well_mixed/well_mixed_from_text.hpp"
#include "studies/fit/assessment.hpp"
#include "studies/fit/parameter_network.hpp"

namespace warren::testing {
namespace {

using namespace inference;

/// A file's model with counts of its first species.
struct Bench {
  Bench(const std::string &toml, const std::vector<Observation> &counts)
      : well_mixed(well_mixed_from(toml)),
        problem(well_mixed, scenario_from(toml).fit->request, counts),
        coordinates(problem), misfit(problem, coordinates),
        trial(misfit.at(coordinates.guess(), {})) {}

  /// Of count i by unknown k, at the file's values.
  [[nodiscard]] double slope(int i, int k) const {
    return trial.jacobian(i, k) / coordinates.axes[k].slope(trial.x[k]);
  }

  WellMixed well_mixed;
  FitProblem problem;
  Coordinates coordinates;
  Misfit misfit;
  Trial trial;
};

TEST(FitJacobian, FollowEventsSwitchesAndDerivedParameters) {
  // u = u0 k exp(-r t - 2 r (t - 2)) after the cull at 1 and the switch at 2.
  const Bench bench(R"toml(species = ["u"]
    parameters = { r = 0.3, twice = "2*r", k = 0.4, u0 = 5 }
    kinetics.u = "-r*u - if(t > 2, twice*u, 0)"
    initial.u = "u0"
    event = [{ time = 1, set = { u = "k*u" } }]
    fit.free = ["r", "k", "u0"])toml",
                    {{0, 1, 1}, {0, 3, 1}});
  EXPECT_TRUE(bench.misfit.has_exact_jacobian());
  EXPECT_NEAR(bench.trial.fitted[0], 2 * std::exp(-0.3), 1e-9);
  const double u = 2 * std::exp(-1.5);
  // The tolerance of a step is 1e-10, and 1e-8 for its derivatives.
  EXPECT_NEAR(bench.trial.fitted[1], u, 1e-9);
  EXPECT_NEAR(bench.slope(1, 0), -5 * u, 1e-8);
  EXPECT_NEAR(bench.slope(1, 1), u / 0.4, 1e-8);
  EXPECT_NEAR(bench.slope(1, 2), u / 5, 1e-8);
}

TEST(FitJacobian, SeeAPulseHoweverShort) {
  const Bench bench(R"toml(species = ["u"]
    parameters.a = 1000
    kinetics.u = "if(t > 50 and t < 50.001, a, 0)"
    fit.free = ["a"])toml",
                    {{0, 100, 1}});
  EXPECT_NEAR(bench.trial.fitted[0], 1, 1e-9);
  EXPECT_NEAR(bench.slope(0, 0), 0.001, 1e-12);
}

TEST(FitJacobian, IncludeTheMovementOfAJump) {
  // u = 2 (t - T) up to the level, which it meets at T + level/2, and then
  // rises at 1. So u(5) = 5 - T + level/2.
  const Bench bench(R"toml(species = ["u"]
    parameters = { T = 1.3, level = 3 }
    kinetics.u = "if(t > T, if(u < level, 2, 1), 0)"
    fit.free = ["T", "level"])toml",
                    {{0, 5, 1}});
  EXPECT_NEAR(bench.trial.fitted[0], 5.2, 1e-8);
  // These are differences, over 1e-4 of each value.
  EXPECT_NEAR(bench.slope(0, 0), -1, 1e-4);
  EXPECT_NEAR(bench.slope(0, 1), 0.5, 1e-4);
}

TEST(FitJacobian, AreRightForAStiffModel) {
  // v = exp(-r t), and u = k v/(k - r) once its first microseconds are over.
  const Bench bench(R"toml(species = ["u", "v"]
    parameters = { r = 0.5, k = 1e7 }
    kinetics = { u = "k*(v - u)", v = "-r*v" }
    initial.v = 1
    fit.free = ["r", "v"])toml",
                    {{0, 4, 1}});
  const double u = std::exp(-2) * 1e7 / (1e7 - 0.5);
  EXPECT_NEAR(bench.trial.fitted[0], u, 1e-9);
  EXPECT_NEAR(bench.slope(0, 0), u * (1 / (1e7 - 0.5) - 4), 1e-7);
  EXPECT_NEAR(bench.slope(0, 1), u, 1e-7);
}

TEST(FitJacobian, MatchDifferencesOfAnIndependentIntegration) {
  // More unknowns than one pass of dual numbers holds, and a species that
  // starts where its formulas have no value.
  const Bench bench(R"toml(species = ["u", "v"]
    parameters = { a = 0.9, b = 1.7, c = 0.6, d = 0.8, e = 0.3, f = 1.2, g = 0.4, h = 2, i = 0.2 }
    kinetics.u = "a*u*(1 - (u/h)^b) - v*(1 - exp(-c*u)) + i*sin(f*t)^2"
    kinetics.v = "e + d*u*v/(u + v) - g*v*sqrt(v)"
    fit.free = ["a", "b", "c", "d", "e", "f", "g", "h", "i"])toml",
                    {{1, 3, 1}});
  EXPECT_NEAR(bench.trial.fitted[0],
              bench.well_mixed.integrator().advance(3)[1], 1e-8);
  for (int k = 0; k < 9; ++k) {
    const auto shifted = [&](double by) {
      WellMixed well_mixed = bench.well_mixed;
      well_mixed.set_parameter(k, bench.problem.guesses[k] + by);
      return well_mixed.integrator(1e-12).advance(3)[1];
    };
    // A central difference over 1e-4 is out by about its square.
    EXPECT_NEAR(bench.slope(0, k), (shifted(1e-4) - shifted(-1e-4)) / 2e-4,
                1e-6)
        << k;
  }
}

TEST(FitMagnitudes, FollowTheDataWhateverTheGuess) {
  const Bench bench(R"toml(species = ["u"]
    parameters = { r = 1, K = 1, a = 1 }
    kinetics.u = "r*u*(1 - u/K) - a*u^2"
    fit.free = ["r", "K", "a"])toml",
                    {{0, 0, 1e6}, {0, 3000, 1e6}});
  // Level counts have the least pace, 3 over the span. The guesses' faint pull
  // is about 1e-4 of the distance in logarithms.
  const std::vector<Axis> &axes = bench.coordinates.axes;
  EXPECT_NEAR(axes[0].magnitude / 1e-3, 1, 0.02);
  EXPECT_NEAR(axes[1].magnitude / 1e6, 1, 0.02);
  EXPECT_NEAR(axes[2].magnitude / 1e-9, 1, 0.02);
}

TEST(FitNetwork, LearnsAnyPositiveOutputs) {
  const std::vector<double> target{0.3, 4, 1.5};
  ParameterNetwork network(3, 7);
  for (int epoch = 0; epoch < 300; ++epoch) {
    std::vector<double> gradient = network.evaluate();
    for (int k = 0; k < 3; ++k)
      gradient[k] -= target[k];
    network.train(gradient);
  }
  EXPECT_THAT(network.evaluate(),
              ::testing::Pointwise(::testing::DoubleNear(1e-3), target));
}

TEST(FitErrors, StudentsQuantileMatchesTheTables) {
  EXPECT_NEAR(student_quantile(5), 2.5706, 1e-3);
  EXPECT_NEAR(student_quantile(10), 2.2281, 1e-4);
  EXPECT_NEAR(student_quantile(60), 2.0003, 1e-4);
}

TEST(FitErrors, IntervalsCoverTheTruthNineteenTimesInTwenty) {
  const std::string toml = R"toml(species = ["N"]
    parameters = { r = 1, K = 50 }
    kinetics.N = "r*N*(1 - N/K)"
    initial.N = 10
    fit = { free = ["r", "K", "N"], start = "given" })toml";
  const WellMixed well_mixed = well_mixed_from(toml);
  const FitRequest request = scenario_from(toml).fit->request;
  const std::vector<double> truth{0.7, 100, 5};
  constexpr int trials = 400;
  std::vector<double> covered(3);
  for (int seed = 0; seed < trials; ++seed) {
    std::vector<Observation> counts;
    for (int t = 0; t < 12; ++t)
      counts.push_back({0, 1.0 * t,
                        100 / (1 + 19 * std::exp(-0.7 * t)) +
                            2 * normal_draw(mix(1, seed), t)});
    const FitResult result = fit(well_mixed, request, counts);
    for (int k = 0; k < 3; ++k)
      if (std::abs(result.estimates[k].value - truth[k]) <=
          result.estimates[k].margin)
        covered[k] += 1.0 / trials;
  }
  // Three standard deviations of a share of 400. The normal quantile in place
  // of Student's would give 0.92.
  EXPECT_THAT(covered, ::testing::Each(::testing::DoubleNear(0.95, 0.033)));
}

} // namespace
} // namespace warren::testing
