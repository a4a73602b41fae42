#include <algorithm>
#include <cmath>

#include <gmock/gmock.h>

#include "well_mixed_from_text.hpp"

namespace warren::testing {
namespace {

using ::testing::HasSubstr;
using ::testing::ThrowsMessage;

WellMixed one_species(const std::string &rate, const std::string &initial) {
  return well_mixed_from("species = ['u']\n[kinetics]\nu = '" + rate +
                         "'\n[initial]\nu = " + initial);
}

TEST(Integrator, MeetsTheToleranceInAnyUnits) {
  for (const double tolerance : {1e-3, 1e-6, 1e-9, 1e-12})
    for (const std::string capacity : {"1e-20", "1", "1e12"}) {
      const double k = std::stod(capacity);
      const WellMixed well_mixed =
          one_species("u*(1 - u/" + capacity + ")", "'0.01*" + capacity + "'");
      EXPECT_NEAR(well_mixed.integrator(tolerance).advance(5)[0] / k,
                  1 / (1 + 99 * std::exp(-5)), tolerance);
    }
}

TEST(Integrator, ASinkStopsAtZeroAndLosesNothing) {
  Integrator integrator = well_mixed_from(R"toml(species = ["u", "v"]
    kinetics = { u = "-u/(0.01 + u)", v = "u/(0.01 + u)" }
    initial.u = 1)toml")
                              .integrator();
  // The exact solution is u + 0.01 log(u) = 1 - t.
  for (const double time : {1.0, 1.1, 3.0}) {
    const std::vector<double> u = integrator.advance(time);
    EXPECT_NEAR(u[0] + 0.01 * std::log(u[0]), 1 - time, 1e-9);
    EXPECT_NEAR(u[0] + u[1], 1, 1e-13);
  }
}

TEST(Integrator, ASquareRootSinkEmptiesAndStaysEmpty) {
  Integrator integrator = one_species("-sqrt(u)", "1").integrator();
  EXPECT_NEAR(integrator.advance(1)[0], 0.25, 1e-9);
  EXPECT_EQ(integrator.advance(3)[0], 0);
}

TEST(Integrator, NamesTheSpeciesThatBlowsUpAndKeepsItsState) {
  Integrator integrator = one_species("u^2", "1").integrator();
  EXPECT_NEAR(integrator.advance(0.9)[0], 10, 1e-8);
  EXPECT_THAT([&] { integrator.advance(2); },
              ThrowsMessage<ComputationError>(HasSubstr("'u' blows up")));
  EXPECT_NEAR(integrator.time(), 1, 1e-8);
  EXPECT_TRUE(std::isfinite(integrator.state()[0]));
}

TEST(Integrator, FollowsIvlevsAppetiteFarBelowRoundOff) {
  // exp(u) - 1 falls as exp(-t).
  const double u =
      one_species("-(1 - exp(-u))", "1").integrator().advance(60)[0];
  EXPECT_NEAR(u / (std::expm1(1) * std::exp(-60)), 1, 1e-8);
}

TEST(Integrator, FollowsASuddenCollapseLateInTheRun) {
  EXPECT_EQ(
      one_species("if(t > 50, -1e8*u, 0)", "1").integrator().advance(100)[0],
      0);
}

TEST(Integrator, RestsOnAThresholdThatAttractsFromBothSides) {
  Integrator integrator = one_species("if(u > 0.5, -1, 1)", "1").integrator();
  EXPECT_NEAR(integrator.advance(10)[0], 0.5, 1e-13);
  EXPECT_LT(integrator.steps(), 30);
}

TEST(Integrator, StepsOverNoPulse) {
  EXPECT_NEAR(one_species("if(t > 50 and t < 50.001, 1000, 0)", "0")
                  .integrator()
                  .advance(100)[0],
              1, 1e-9);
  EXPECT_NEAR(one_species("if(mod(t, 10) > 9.999, 100, 0)", "0")
                  .integrator()
                  .advance(100)[0],
              1, 1e-9);
}

TEST(Integrator, ASpeciesRecoversFromNearlyNothingBesideAFastReaction) {
  for (const std::string fast : {"1", "1e8"}) {
    // log u = t^2/2 - 12 t, which dips to 5e-32. w is absent.
    Integrator integrator = well_mixed_from(R"toml(species = ["u", "v", "w"]
      parameters.k = 1
      initial = { u = 1, v = 3 }
      [kinetics]
      u = "(t - 12)*u"
      v = "k*(2 + cos(t) - v + 5*w) - sin(t)"
      w = "w*v")toml",
                                            {"k=" + fast})
                                .integrator();
    const std::vector<double> u = integrator.advance(24);
    EXPECT_NEAR(u[0], 1, 1e-8); // Errors of 1e-9 over 144 e-folds.
    EXPECT_NEAR(u[1], 2 + std::cos(24), 1e-9);
    EXPECT_EQ(u[2], 0);
    EXPECT_LT(integrator.steps(), 10'000);
  }
}

TEST(Integrator, SolvesRobertsonsStiffReaction) {
  const WellMixed well_mixed = well_mixed_from(R"toml(species = ["a", "b", "c"]
    initial.a = 1
    [kinetics]
    a = "-0.04*a + 1e4*b*c"
    b = "0.04*a - 1e4*b*c - 3e7*b^2"
    c = "3e7*b^2")toml");
  Integrator integrator = well_mixed.integrator();
  // The values at t = 40 and 1e11 are those of Hairer and Wanner's test set.
  EXPECT_NEAR(integrator.advance(40)[0], 0.7158270687, 1e-9);
  EXPECT_NEAR(integrator.advance(1e11)[0] / 2.083340149701255e-8, 1, 1e-7);
  EXPECT_LT(integrator.steps(), 10'000);
}

TEST(Integrator, FollowsASpringThroughZero) {
  const WellMixed spring = well_mixed_from(R"toml(species = ["u", "v"]
    kinetics = { u = "v", v = "-u" }
    initial.u = 1)toml");
  const std::vector<double> u = spring.integrator().advance(20);
  EXPECT_NEAR(u[0], std::cos(20), 1e-9);
  EXPECT_NEAR(u[1], -std::sin(20), 1e-9);
}

TEST(WellMixed, TakesMeansThatFollowTheParameters) {
  Warnings warnings;
  WellMixed well_mixed = well_mixed_of(scenario_from(R"toml(species = ["u"]
    parameters = { a = 2, b = "3*a", w = 1 }
    fields.K = "b*x"
    kinetics.u = "K - x*u"
    initial.u = "a*(x < w)"
    domain = { size = [4], cells = [8] })toml"),
                                       warnings);
  EXPECT_THAT(well_mixed.note(), HasSubstr("K, the position x, the initial u"));
  EXPECT_THAT(warnings, ::testing::ElementsAre(HasSubstr("source and a sink")));
  EXPECT_DOUBLE_EQ(well_mixed.rates(well_mixed.initial_state())[0],
                   12 - 2 * 0.5);

  const auto index_of = [&](const std::string &name) {
    const auto &all = well_mixed.model().parameters;
    return static_cast<int>(std::ranges::find(all, name, &Parameter::name) -
                            all.begin());
  };
  well_mixed.set_parameter(index_of("a"), 4);
  EXPECT_DOUBLE_EQ(well_mixed.rates(well_mixed.initial_state())[0], 24 - 2 * 1);
  EXPECT_THROW(well_mixed.set_parameter(index_of("w"), 2), InputError);
}

TEST(WellMixed, TakesLimitsWhereSpeciesAreAbsent) {
  const WellMixed well_mixed = well_mixed_from(R"toml(species = ["u", "v"]
    kinetics = { u = "u - 3*u*v/(u + v)", v = "u*v/(u + v) - v/2" })toml");
  const std::vector<double> origin{0, 0};
  EXPECT_EQ(well_mixed.rates(origin), origin);
  const Matrix jacobian = well_mixed.jacobian(origin);
  EXPECT_THAT(std::vector(jacobian.data(), jacobian.data() + jacobian.size()),
              ::testing::Pointwise(::testing::DoubleNear(1e-14),
                                   std::vector{1.0, 0.0, 0.0, -0.5}));
}

} // namespace
} // namespace warren::testing
