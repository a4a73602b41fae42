// The mesh keeps errors near 1e-8, so exact cycles are checked to 1e-6.

#include <array>
#include <numbers>

#include <gtest/gtest.h>

#include "diagram_from_text.hpp"

namespace warren::testing {
namespace {

/// r' = r growth(R), where R = r^2, with an angular frequency of 2.
std::vector<std::string> rotation_with(const std::string &growth) {
  return {"(" + growth + ")*u - 2*v", "2*u + (" + growth + ")*v"};
}

const std::string squared_radius = "[definitions]\nR = 'u^2 + v^2'";

const Cycle *first_with(const CycleFamily &family, CycleEvent event) {
  const auto found = std::ranges::find(family.cycles, event, &Cycle::event);
  return found == family.cycles.end() ? nullptr : &*found;
}

TEST(Cycles, HopfNormalFormHasItsRadiusPeriodAndMultiplier) {
  const Diagram d = diagram_from(rotation_with("p - R"), -1, 2, squared_radius);
  ASSERT_EQ(types_in(d), "hopf");
  EXPECT_NEAR(d.points[0].first_lyapunov, -1, 1e-9);
  const CycleFamily &family = d.families.at(0);
  ASSERT_EQ(family.end.reason, FamilyEnd::range);
  EXPECT_EQ(family.cycles.back().value, 2);
  for (const Cycle &cycle : family.cycles) {
    EXPECT_NEAR(cycle.period, std::numbers::pi, 1e-6);
    EXPECT_NEAR(cycle.max[0], std::sqrt(cycle.value), 1e-6);
    EXPECT_NEAR(cycle.min[1], -std::sqrt(cycle.value), 1e-6);
    EXPECT_NEAR(cycle.multipliers.at(0),
                std::exp(-2 * cycle.value * cycle.period), 1e-6);
    EXPECT_EQ(cycle.stability, Stability::stable);
  }
}

TEST(Cycles, UnstableFamilyTurnsAtAFoldAndGivesBistability) {
  const Diagram d =
      diagram_from(rotation_with("p + R - R^2"), -1, 1, squared_radius);
  EXPECT_EQ(d.points.at(0).criticality, Criticality::subcritical);
  const CycleFamily &family = d.families.at(0);
  const Cycle *fold = first_with(family, CycleEvent::fold);
  ASSERT_NE(fold, nullptr);
  EXPECT_NEAR(fold->value, -0.25, 1e-6);
  EXPECT_NEAR(fold->max[0], std::sqrt(0.5), 1e-6);
  EXPECT_EQ(family.cycles.front().stability, Stability::unstable);
  ASSERT_EQ(d.intervals.size(), 3);
  EXPECT_EQ(d.intervals[1].attractors.size(), 2);
}

TEST(Cycles, OneSmallFamilyJoinsTwoCloseHopfPoints) {
  const Diagram d =
      diagram_from(rotation_with("1e-4 - (p - 1)^2 - R"), 0, 2, squared_radius);
  ASSERT_EQ(d.families.size(), 1);
  EXPECT_EQ(d.families[0].end.reason, FamilyEnd::hopf);
  EXPECT_NEAR(d.families[0].end.value, 1.01, 1e-9);
  EXPECT_EQ(d.intervals.size(), 3);
}

TEST(Cycles, AbsentSpeciesInvadesWhereItsMeanGrowthIsZero) {
  // The mean of u^2 is p/2.
  std::vector<std::string> rates = rotation_with("p - R");
  rates.emplace_back("w*(u^2 - 0.5 - w)");
  const Diagram d = diagram_from(rates, -1, 2, squared_radius);
  const Cycle *threshold = first_with(d.families.at(0), CycleEvent::invasion);
  ASSERT_NE(threshold, nullptr);
  EXPECT_NEAR(threshold->value, 1, 1e-6);
  EXPECT_EQ(d.families[0].cycles.back().stability, Stability::unstable);
  EXPECT_EQ(d.intervals.back().runs.at(0).survivors.size(), 3);
  EXPECT_EQ(d.families.at(1).start.reason, FamilyEnd::face);
  EXPECT_EQ(d.intervals.size(), 3);
}

TEST(Cycles, AreFoundWhenTheirHopfPointIsOutsideTheRange) {
  const Diagram d = diagram_from(rotation_with("p - R"), 1, 4, squared_radius);
  ASSERT_EQ(d.families.size(), 1);
  EXPECT_EQ(d.families[0].cycles.front().value, 1);
  EXPECT_NEAR(d.families[0].cycles.back().max[0], 2, 1e-6);
}

TEST(Cycles, VanDerPolsCanardsAreAllStable) {
  const Diagram d =
      diagram_from({"100*(u + 2 - v - (u - 3)^3/3)", "u - 1 - p"}, 0.8, 1.2);
  ASSERT_EQ(d.families.size(), 1);
  EXPECT_EQ(d.families[0].end.reason, FamilyEnd::range);
  for (const Cycle &cycle : d.families[0].cycles)
    EXPECT_EQ(cycle.stability, Stability::stable) << cycle.period;
}

TEST(Cycles, KeepAConservedTotal) {
  // Plankton, grazers and nutrient, and the same with the nutrient eliminated.
  const std::string grazing = "u*v/(1 + u)";
  const auto rates = [&](const std::string &nutrient) {
    return std::vector<std::string>{nutrient + "*u - " + grazing,
                                    grazing + " - v/2"};
  };
  std::vector<std::string> whole = rates("w/10");
  whole.emplace_back("v/2 - w/10*u");
  const Diagram with = diagram_from(whole, 2, 5, "[initial]\nw = 'p'");
  const Diagram without = diagram_from(rates("(p - u - v)/10"), 2, 5);
  ASSERT_EQ(types_in(with), "hopf");
  EXPECT_NEAR(with.points[0].value, without.points.at(0).value, 1e-9);
  ASSERT_EQ(with.families.at(0).end.reason, FamilyEnd::range);
  const Cycle &a = with.families[0].cycles.back();
  const Cycle &b = without.families.at(0).cycles.back();
  EXPECT_NEAR(a.period / b.period, 1, 1e-6);
  EXPECT_NEAR(a.multipliers.at(0), b.multipliers.at(0), 1e-6);
}

// The demo pp2 of AUTO-07p, whose cycles are printed to six digits.
const std::vector<std::string> pp2{"3*u*(1 - u) - u*v - p*(1 - exp(-5*u))",
                                   "-v + 3*u*v"};

TEST(AutoDemo, HasItsPointsAndEndsInALoop) {
  const Diagram d = diagram_from(pp2, 0, 1);
  ASSERT_EQ(types_in(d), "transcritical hopf transcritical fold");
  const std::vector<double> values{0.6, 0.6715938475, 0.8219043454,
                                   0.8329293222};
  for (std::size_t k = 0; k < values.size(); ++k)
    EXPECT_NEAR(d.points[k].value, values[k], 1e-9);
  ASSERT_EQ(d.families.size(), 1);
  ASSERT_EQ(d.families[0].end.reason, FamilyEnd::homoclinic);
  // AUTO's last cycle, of period 36, is at 0.707941, just short of the loop.
  EXPECT_GT(d.families[0].end.value, 0.707941);
  EXPECT_LT(d.families[0].end.value, 0.7085);
  EXPECT_GT(d.families[0].cycles.back().period, 36);
}

TEST(AutoDemo, HasItsCycles) {
  // The last digit of p moves the period by up to 3e-5 of itself, and AUTO
  // takes its maxima at the points of a coarse mesh.
  const std::vector<std::array<double, 4>> rows{
      {0.677204, 11.0918, 0.438027, 0.518842},
      {0.694676, 14.7957, 0.567955, 0.599244},
      {0.703216, 19.4886, 0.619449, 0.594368}};
  for (const auto &[value, period, prey, predators] : rows) {
    const Cycle cycle =
        diagram_from(pp2, 0.65, value).families.at(0).cycles.back();
    EXPECT_EQ(cycle.value, value);
    EXPECT_NEAR(cycle.period / period, 1, 5e-5);
    EXPECT_NEAR(cycle.max[0], prey, 5e-4);
    EXPECT_NEAR(cycle.max[1], predators, 5e-4);
  }
}

} // namespace
} // namespace warren::testing
