// Expected values are worked out by hand. Points are bracketed to 1e-6 and then
// interpolated, so 1e-9 leaves room for round-off alone.

#include <fmt/core.h>
#include <gtest/gtest.h>

#include "base/random.hpp"
#include "diagram_from_text.hpp"

namespace warren::testing {
namespace {

TEST(NormalForms, FoldHasSotomayorsQuantities) {
  const Diagram d = diagram_from({"p - (u - 2)^2"}, -1, 1);
  ASSERT_EQ(types_in(d), "fold");
  EXPECT_EQ(d.branches.size(), 1);
  EXPECT_NEAR(d.points[0].value, 0, 1e-9);
  EXPECT_NEAR(d.points[0].state[0], 2, 1e-9);
  EXPECT_NEAR(d.points[0].sotomayor->w_fp, 1, 1e-9);
  EXPECT_NEAR(d.points[0].sotomayor->w_d2f, -2, 1e-9);
}

TEST(NormalForms, TranscriticalPointIsListedOnceOnAFaceOrInside) {
  for (const std::string u : {"u", "(u - 3)"}) {
    const Diagram d = diagram_from({fmt::format("p*{0} - 2*{0}^2", u)}, -1, 2);
    ASSERT_EQ(types_in(d), "transcritical") << u;
    EXPECT_EQ(d.branches.size(), 2);
    EXPECT_NEAR(d.points[0].value, 0, 1e-9);
    EXPECT_NEAR(d.points[0].sotomayor->w_fp, 0, 1e-9);
    EXPECT_NEAR(d.points[0].sotomayor->w_dfp_v, 1, 1e-9);
    EXPECT_NEAR(d.points[0].sotomayor->w_d2f, -4, 1e-9);
  }
}

TEST(NormalForms, PitchforkIsToldFromAFoldAndGivesBistability) {
  const Diagram d = diagram_from({"(p - 1)*(u - 3) - (u - 3)^3"}, 0, 2);
  ASSERT_EQ(types_in(d), "pitchfork");
  EXPECT_NEAR(d.points[0].value, 1, 1e-9);
  EXPECT_EQ(d.points[0].criticality, Criticality::supercritical);
  ASSERT_EQ(d.intervals.size(), 2);
  EXPECT_EQ(d.intervals[0].attractors.size(), 1);
  EXPECT_EQ(d.intervals[1].attractors.size(), 2);
}

TEST(NormalForms, PitchforkFeelsTheOtherModes) {
  // v settles at u^2, which turns -u^3 into +u^3.
  const Diagram d = diagram_from({"p*u - u^3 + 2*u*v", "u^2 - v"}, -1, 1);
  ASSERT_EQ(types_in(d), "pitchfork");
  EXPECT_EQ(d.points[0].criticality, Criticality::subcritical);
  EXPECT_NEAR(d.points[0].sotomayor->cubic, 6, 1e-9);
}

TEST(NormalForms, LyapunovCoefficientUsesEachFunctionsThirdDerivative) {
  // For u' = p u - v + g(u), v' = u + p v with g'' = 0, l1 = g'''/8.
  const std::vector<std::pair<std::string, double>> rows{
      {"sin(u) - u", -1},
      {"tan(u) - u", 2},
      {"asin(u) - u", 1},
      {"pi/2 - acos(u) - u", 1},
      {"atan(u) - u", -2},
      {"atan2(u, 1) - u", -2},
      {"sinh(u) - u", 1},
      {"tanh(u) - u", -2},
      {"exp(u) - cosh(u) - u", 1},
      {"u*cos(u) - u", -3},
      {"sqrt(pi)/2*erf(u) - u", -2},
      {"log(1 + u) + u^2/2 - u", 2},
      {"u*sqrt(1 + u^2) - u", 3},
      {"u*(1 + u^2)^-1.5 - u", -9},
      {"min(u^3, 5)", 6}};
  for (const auto &[g, third] : rows) {
    const Diagram d = diagram_from({"p*u - v + " + g, "u + p*v"}, -1e-4, 1e-4);
    const auto hopf = std::ranges::find_if(
        d.points, [](const auto &point) { return point.state[0] == 0; });
    ASSERT_NE(hopf, d.points.end()) << g;
    EXPECT_NEAR(hopf->first_lyapunov, third / 8, 1e-9) << g;
    EXPECT_NEAR(hopf->crossing_speed, 1, 1e-9) << g;
  }
}

TEST(HopfPoints, TwoCloseTogetherAreBothFound) {
  for (const double gap : {1e-2, 1e-4}) {
    const std::string m = fmt::format("({} - (p - 1)^2)", gap * gap);
    const Diagram d = diagram_from({m + "*u - v", "u + " + m + "*v"}, 0, 2);
    ASSERT_EQ(types_in(d), "hopf hopf") << gap;
    EXPECT_NEAR(d.points[0].value, 1 - gap, 1e-9);
    EXPECT_NEAR(d.points[1].value, 1 + gap, 1e-9);
    EXPECT_EQ(d.points[0].criticality, Criticality::degenerate);
    EXPECT_EQ(d.families[0].end.reason, FamilyEnd::vertical);
  }
}

TEST(HopfPoints, NeutralSaddleIsNone) {
  EXPECT_EQ(types_in(diagram_from({"p*u", "-v"}, 0, 2)), "");
}

TEST(HopfPoints, CentreGivesNone) {
  const Diagram d = diagram_from({"p*u - 0.3*u*v", "0.7*u*v - 1.1*v"}, 0.1, 50);
  EXPECT_EQ(types_in(d), "");
  EXPECT_TRUE(d.families.empty());
  ASSERT_EQ(d.intervals.size(), 1);
  EXPECT_TRUE(d.intervals[0].has_neutral_state);
  EXPECT_EQ(d.intervals[0].runs.at(0).survivors.size(), 2);
}

TEST(Branches, EachIsListedOnce) {
  EXPECT_EQ(diagram_from({"u*(1 - u) - p"}, 0, 1).branches.size(), 1);
  EXPECT_EQ(diagram_from({"u*(1 - u/p) - u*v", "v*(u - 1)"}, 0.1, 300)
                .branches.size(),
            3);
}

TEST(Branches, CornerGetsAWarningAndIsNoPoint) {
  const Diagram d = diagram_from({"u*(1 - u) - min(p*u, 0.2)"}, 0, 3);
  ASSERT_EQ(types_in(d), "transcritical");
  EXPECT_NEAR(d.points[0].value, 1, 1e-9);
  EXPECT_FALSE(d.warnings.empty());
}

TEST(Branches, IsolaIsFoundAndClosed) {
  const Diagram d = diagram_from({"0.01 - (u - 2)^2 - (p - 1.3)^2"}, 0, 3);
  ASSERT_EQ(types_in(d), "fold fold");
  EXPECT_EQ(d.branches.size(), 1);
  EXPECT_NEAR(d.points[0].value, 1.2, 1e-9);
  EXPECT_NEAR(d.points[1].value, 1.4, 1e-9);
}

TEST(Branches, OneFromInfinityIsFoundAndGrowthBeyondItIsUnbounded) {
  const Diagram d = diagram_from({"1 - (p - 2)*u"}, 0, 3);
  EXPECT_EQ(types_in(d), "");
  ASSERT_EQ(d.intervals.size(), 2);
  EXPECT_NEAR(d.intervals[0].to, 2, 1e-9);
  EXPECT_TRUE(d.intervals[0].runs.at(0).unbounded);
  EXPECT_EQ(d.intervals[1].attractors.size(), 1);
}

TEST(Branches, ConservedTotalMayBeTheParameter) {
  // The disease invades where the total passes 1/2.
  const Diagram d = diagram_from({"-2*u*v + w/2", "2*u*v - v", "v - w/2"}, 0.1,
                                 2, "[initial]\nu = '0.9*p'\nv = '0.1*p'");
  ASSERT_EQ(types_in(d), "transcritical");
  EXPECT_NEAR(d.points[0].value, 0.5, 1e-9);
  ASSERT_EQ(d.intervals.size(), 2);
  EXPECT_EQ(d.intervals[1].attractors.at(0).species.size(), 3);
}

TEST(Branches, WeightsOfATotalMayFollowTheParameter) {
  // u + v/p = 1 + 1/p, and v invades while that exceeds 3/2.
  const Diagram d = diagram_from({"1.5*v - u*v", "p*(u*v - 1.5*v)"}, 1, 3,
                                 "[initial]\nu = 1\nv = 1");
  ASSERT_EQ(types_in(d), "transcritical");
  EXPECT_NEAR(d.points[0].value, 2, 1e-9);
}

TEST(Branches, DependentParameterFollows) {
  const Diagram d = diagram_from({"u*(q - 4 - u)"}, 0, 3, "q = 'p^2'");
  ASSERT_EQ(types_in(d), "transcritical");
  EXPECT_NEAR(d.points[0].value, 2, 1e-9);
  EXPECT_NEAR(d.points[0].sotomayor->w_dfp_v, 4, 1e-9);
}

TEST(Branches, PointsDoNotDependOnUnits) {
  // Rosenzweig and MacArthur's predator invades at K = 1 and cycles from K = 3.
  for (int k = 0; k < 6; ++k) {
    const auto unit = [&](int i, double decades) {
      return std::pow(10, decades * (2 * uniform_draw(k, i) - 1));
    };
    const double size = unit(0, 9);
    const Diagram d = diagram_from(
        {"r*u*(1 - u/a/(p/c) - v/b/(1 + u/a))", "r*v*(u/(a + u) - 0.5)"},
        1e-3 * size, 4 * size,
        fmt::format("a = {}\nb = {}\nc = {}\nr = {}", unit(1, 12), unit(2, 12),
                    size, unit(3, 6)));
    ASSERT_EQ(types_in(d), "transcritical hopf") << k;
    EXPECT_NEAR(d.points[0].value / size, 1, 1e-9);
    EXPECT_NEAR(d.points[1].value / size, 3, 1e-9);
    EXPECT_EQ(d.points[1].criticality, Criticality::supercritical);
    EXPECT_EQ(d.families.at(0).end.reason, FamilyEnd::range);
  }
}

TEST(Branches, PointsAreFoundInEveryDecadeOfAWideRange) {
  const Diagram d = diagram_from(
      {"u*((p - 1e-3)*(p - 2e-3)*(p - 5e3)/(1 + p^3) - u)"}, 1e-6, 1e6);
  ASSERT_EQ(types_in(d), "transcritical transcritical transcritical");
  EXPECT_NEAR(d.points[1].value, 2e-3, 1e-12);
}

TEST(TuringPoints, BrusselatorHasItsThresholds) {
  // b = (1 + a sqrt(Du/Dv))^2 with k^2 = a/sqrt(Du Dv), and then b = 1 + a^2.
  // The place of a peak is known to only half the digits.
  const Diagram d = diagram_from({"2 - (p + 1)*u + u^2*v", "p*u - u^2*v"}, 1, 6,
                                 "[diffusion]\nu = 1\nv = 8");
  ASSERT_EQ(types_in(d), "turing hopf");
  EXPECT_NEAR(d.points[0].value, std::pow(1 + 2 / std::sqrt(8), 2), 1e-9);
  EXPECT_NEAR(std::pow(d.points[0].wavenumber, 2), 2 / std::sqrt(8), 1e-6);
  EXPECT_NEAR(d.points[1].value, 5, 1e-9);
  EXPECT_NEAR(d.points[1].frequency, 2, 1e-9);
  ASSERT_EQ(d.intervals.size(), 3);
  EXPECT_TRUE(d.intervals[1].attractors.at(0).forms_patterns);
}

TEST(TuringPoints, DiffusivityMayBeTheParameter) {
  const std::string transport = "[diffusion]\nu = 1\nv = 'p'";
  const Diagram brusselator =
      diagram_from({"2 - 4*u + u^2*v", "3*u - u^2*v"}, 1, 20, transport);
  ASSERT_EQ(types_in(brusselator), "turing");
  EXPECT_NEAR(brusselator.points[0].value, 4 / std::pow(std::sqrt(3) - 1, 2),
              1e-9);

  // The larger root of 0.64 d^2 - 5.6 d + 1.
  const Diagram schnakenberg = diagram_from(
      {"1000*(0.1 - u + u^2*v)", "1000*(0.9 - u^2*v)"}, 1, 20, transport);
  ASSERT_EQ(types_in(schnakenberg), "turing");
  EXPECT_NEAR(schnakenberg.points[0].value, (5.6 + std::sqrt(28.8)) / 1.28,
              1e-9);
}

} // namespace
} // namespace warren::testing
