// Conditions on densities. Each expected value is worked out beside it.

#include <cmath>
#include <numbers>

#include <gmock/gmock.h>

#include "well_mixed_from_text.hpp"

namespace warren::testing {
namespace {

std::vector<double> state_at(double time, const std::string &u,
                             const std::string &v, const std::string &initial) {
  return well_mixed_from("species = ['u', 'v']\nkinetics = { u = '" + u +
                         "', v = '" + v + "' }\ninitial = { " + initial + " }")
      .integrator()
      .advance(time);
}

TEST(Switches, NoWindowIsSteppedOver) {
  // u = 10 t, so v gains the window's area over 10.
  for (const auto &[window, area] :
       {std::pair{"u > 1000 and u < 1000.001", 1e-3},
        {"abs(u - 1000) < 0.5", 1.0},
        {"(u - 1000)*(u - 1002) < 0", 2.0},
        {"max(0, 1 - abs(u - 1000))", 1.0},
        {"exp(-(u - 1000)^2)", std::sqrt(std::numbers::pi)},
        {"floor(u/3) == 500", 3.0},
        {"mod(u, 1000) > 999", 3.0},
        {"if(u > 3649, sqrt(u - 3649), 0)", 2.0 / 3}})
    EXPECT_NEAR(state_at(365, "10", window, "u = 0")[1], area / 10, 1e-7 * area)
        << window;
}

TEST(Switches, AThresholdHarvestTakesTheSurplusHoweverItIsWritten) {
  // u reaches 0.6 at t = log(13.5), and then grows by 0.24 for each unit of
  // time.
  for (const char *catches :
       {"if(u > 0.6, 0.5, 0)", "0.5*(u/3 > 0.2)", "0.5 - 0.5*(u^2 <= 0.36)",
        "min(0.5, 7*(u > 0.6))"}) {
    const std::vector<double> u =
        state_at(20, "u*(1 - u) - if(u > 0.6, 0.5, 0)", catches, "u = 0.1");
    EXPECT_NEAR(u[0], 0.6, 1e-12) << catches;
    EXPECT_NEAR(u[1], 0.24 * (20 - std::log(13.5)), 1e-8) << catches;
  }
}

TEST(Switches, ASlideEndsWhenOneSideStopsPushing) {
  // The source t holds u at 1 from t = sqrt(2) until it exceeds the harvest, 3.
  const std::vector<double> u =
      state_at(5, "t - if(u > 1, 3, 0)", "if(u > 1, 3, 0)", "u = 0");
  EXPECT_NEAR(u[0], 3, 1e-9);
  EXPECT_NEAR(u[1], 12.5 - 3, 1e-9);
}

TEST(Switches, TwoSpeciesSlideAtOnce) {
  const std::vector<double> u =
      state_at(9, "1 + v - 5*(u > 1)", "1 + u - 7*(v > 2)", "u = 0");
  EXPECT_NEAR(u[0], 1, 1e-12);
  EXPECT_NEAR(u[1], 2, 1e-12);
}

TEST(Switches, AQuotaTakesOnlyTheImmigrantsOnceTheStockIsGone) {
  for (const double immigration : {0.0, 0.1}) {
    const std::vector<double> u =
        state_at(10, std::to_string(immigration) + " - if(u > 0, 0.5, 0)",
                 "if(u > 0, 0.5, 0)", "u = 1");
    EXPECT_NEAR(u[0], 0, 1e-13);
    EXPECT_NEAR(u[1], 1 + 10 * immigration, 1e-9);
  }
}

TEST(Switches, AStateOnASurfaceKeepsTheConditionAsTyped) {
  EXPECT_NEAR(
      state_at(2, "0", "(u >= 1) + 10*(u > 1) + 100*(u == 1)", "u = 1")[1], 202,
      1e-9);
}

TEST(Switches, SensitivitiesFollowASlide) {
  // The yield is L (1 - L) (T - t1), with t1 = log(9 L/(1 - L)). So its
  // derivative by L is (1 - 2 L) (T - t1) - 1, and u stays at L.
  const WellMixed model = well_mixed_from(R"toml(species = ["u", "v"]
    parameters.L = 0.6
    kinetics = { u = "u*(1 - u) - 0.5*(u > L)", v = "0.5*(u > L)" })toml");
  OdeProblem problem{{{"u", "v"}, model.rate_expressions(), 1, {0, 1}}};
  problem.system.set_parameters(std::vector{0.6}, std::vector{1.0});
  const std::vector<double> rows =
      Integrator(problem, 0, {0.1, 0, 0, 0}).advance(20);
  EXPECT_NEAR(rows[1], 1, 1e-9);
  EXPECT_NEAR(rows[3], -0.2 * (20 - std::log(13.5)) - 1, 1e-8);
}

} // namespace
} // namespace warren::testing
