// A bifurcation belongs to the equations, so neither the range nor the origin
// of the state may change it. Expected values come from the normal forms.

#include <array>
#include <cmath>

#include <fmt/core.h>
#include <gtest/gtest.h>

#include "base/random.hpp"
#include "diagram_from_text.hpp"

namespace warren::testing {
namespace {

/// From 10^low to 10^high, evenly in the exponent.
double draw_decades(int seed, int k, double low, double high) {
  return std::pow(10, std::lerp(low, high, uniform_draw(seed, k)));
}

std::vector<std::size_t> attractor_counts(const Diagram &diagram) {
  std::vector<std::size_t> counts;
  for (const ParameterInterval &interval : diagram.intervals)
    counts.push_back(interval.attractors.size());
  return counts;
}

std::vector<double> folds_of_cycles(const Diagram &diagram) {
  std::vector<double> values;
  for (const CycleFamily &family : diagram.families)
    for (const Cycle &cycle : family.cycles)
      if (cycle.event != CycleEvent::none) {
        EXPECT_EQ(cycle.event, CycleEvent::fold) << cycle.value;
        values.push_back(cycle.value);
      }
  return values;
}

struct NormalForm {
  std::string rate; ///< Of the deviation X, with a bifurcation at m = 0.
  std::string type;
  std::optional<Criticality> criticality;
  std::vector<std::size_t> attractors;
};

const std::array<NormalForm, 4> real_normal_forms{
    {{"m - X^2", "fold", std::nullopt, {0, 1}},
     {"m*X - X^2", "transcritical", std::nullopt, {1}},
     {"m*X - X^3", "pitchfork", Criticality::supercritical, {1, 2}},
     {"m*X + X^3", "pitchfork", Criticality::subcritical, {1, 0}}}};

TEST(Invariance, ShiftingTheStateOrChangingTheRangeChangesNoPoint) {
  for (int seed = 0; seed < 48; ++seed) {
    const NormalForm &form = real_normal_forms[seed % 4];
    const double shift =
        (seed % 3 == 0 ? -1 : 1) * draw_decades(seed, 0, -1, 3);
    const double at = seed % 5 < 2 ? 0 : 4 * uniform_draw(seed, 1) - 2;
    const double width = draw_decades(seed, 2, -4, 3);
    const double low = at - width * draw_decades(seed, 3, -1, 0);
    const double high = at + width * draw_decades(seed, 4, -1, 0);
    SCOPED_TRACE(fmt::format("{}, shifted by {}, at {} in [{}, {}]", form.rate,
                             shift, at, low, high));
    // A negative start lets u take either sign.
    const Diagram d = diagram_from(
        {form.rate}, low, high,
        fmt::format(
            "[definitions]\nX = 'u - ({})'\nm = 'p - ({})'\n[initial]\nu = {}",
            shift, at, shift > width + std::sqrt(width) ? 1 : -1));
    EXPECT_EQ(d.warnings, Warnings());
    EXPECT_EQ(attractor_counts(d), form.attractors);
    EXPECT_EQ(types_in(d), form.type);
    for (const BifurcationPoint &point : d.points) {
      EXPECT_NEAR(point.value, at, 1e-10);
      EXPECT_NEAR(point.state[0], shift, 1e-9);
      EXPECT_EQ(point.criticality, form.criticality);
      EXPECT_NEAR(point.sotomayor->transversality, 1, 1e-8);
    }
  }
}

TEST(Invariance, PointExactlyAtAnEndOfTheRangeIsListed) {
  for (const NormalForm &form : real_normal_forms)
    for (const double at : {0.0, 1.0})
      for (const double low : {at - 1, at}) {
        const Diagram d = diagram_from(
            {form.rate}, low, low + 1,
            fmt::format("[definitions]\nX = 'u - 3'\nm = 'p - {}'", at));
        EXPECT_EQ(types_in(d), form.type) << form.rate << " from " << low;
        for (const BifurcationPoint &point : d.points)
          EXPECT_EQ(point.value, at);
        EXPECT_EQ(d.intervals.size(), 1);
      }
}

TEST(Invariance, SymmetricCompetitorsHaveOnePitchforkInAnyRange) {
  // Where u = v, 0.1 + u (1 - u - p u) = 0, and the difference grows at the
  // rate 1 - 2 u. So u = 1/2 and p = 1.4.
  for (int seed = 0; seed < 8; ++seed) {
    const double low = 1.4 - draw_decades(seed, 0, -5, 0);
    const double high = 1.4 + draw_decades(seed, 1, -5, 3);
    SCOPED_TRACE(fmt::format("[{}, {}]", low, high));
    const Diagram d = diagram_from(
        {"0.1 + u*(1 - u - p*v)", "0.1 + v*(1 - v - p*u)"}, low, high);
    ASSERT_EQ(types_in(d), "pitchfork");
    EXPECT_NEAR(d.points[0].value, 1.4, 1e-12);
    // -2 du/dp, where du/dp = -u^2/(2 (1 + p) u - 1).
    EXPECT_NEAR(d.points[0].sotomayor->transversality, 0.5 / 1.4, 1e-9);
    EXPECT_EQ(attractor_counts(d), (std::vector<std::size_t>{1, 2}));
  }
}

TEST(Invariance, RoundOffInAnExpandedCubicAddsNoAttractor) {
  // -p X - X^3 with X = u - 50, and (1 - p) X - X^3 with X = u - 2.
  for (const Diagram &d :
       {diagram_from({"-u^3 + 150*u^2 - (7500 + p)*u + 125000 + 50*p"}, -1, 1),
        diagram_from({"-u^3 + 6*u^2 - (11 + p)*u + 6 + 2*p"}, 0.99999,
                     1.00001)}) {
    EXPECT_EQ(types_in(d), "pitchfork");
    EXPECT_EQ(attractor_counts(d), (std::vector<std::size_t>{2, 1}));
  }
}

TEST(Invariance, SlightlyImperfectPitchforkIsAFold) {
  // e + p x - x^3 folds at p = 3 (e/2)^(2/3).
  const Diagram d = diagram_from({"2e-6 + p*(u - 2) - (u - 2)^3"}, -1, 1);
  ASSERT_EQ(types_in(d), "fold");
  EXPECT_NEAR(d.points[0].value, 3e-4, 1e-12);
  EXPECT_EQ(attractor_counts(d), (std::vector<std::size_t>{1, 2}));
}

TEST(Invariance, HopfPointAtZeroStartsOneWholeFamily) {
  // r' = r (p - r^2) has the cycle r = sqrt(p) for every p > 0.
  for (const double shift : {0.0, 5.0, 80.0})
    for (const double high : {0.1, 1.0, 3.0}) {
      SCOPED_TRACE(fmt::format("shifted by {}, up to {}", shift, high));
      const Diagram d = diagram_from(
          {"g*X - Y", "X + g*Y"}, -high, high,
          fmt::format("[definitions]\nX = 'u - {0}'\nY = 'v - {0}'\n"
                      "g = 'p - X^2 - Y^2'",
                      shift));
      ASSERT_EQ(d.families.size(), 1);
      EXPECT_EQ(d.families[0].end.reason, FamilyEnd::range);
      EXPECT_NEAR(d.families[0].cycles.back().max[0], shift + std::sqrt(high),
                  1e-6);
    }
}

TEST(Invariance, BautinsFoldOfCyclesIsFoundWhereverItLies) {
  // r' = r (m + r^2 - r^4) folds at m = -1/4. Most ranges lack the Hopf point.
  for (int seed = 0; seed < 8; ++seed) {
    const double shift = seed % 4 == 0 ? 0 : draw_decades(seed, 0, -1, 3);
    const double at = seed % 3 == 0 ? 0 : 2 * uniform_draw(seed, 1);
    const double width = draw_decades(seed, 2, -3, 1);
    SCOPED_TRACE(
        fmt::format("shifted by {}, at {} within {}", shift, at, width));
    const Diagram d = diagram_from(
        {"g*X - 2*Y", "2*X + g*Y"}, at - 0.7 * width, at + width,
        fmt::format("[definitions]\nX = 'u - {0}'\nY = 'v - {0}'\nR = 'X^2 + "
                    "Y^2'\ng = 'p - {1} - 0.25 + R - R^2'",
                    shift, at));
    const std::vector<double> folds = folds_of_cycles(d);
    EXPECT_EQ(folds.size(), 1);
    for (const double fold : folds)
      EXPECT_NEAR(fold, at, 1e-6);
    EXPECT_EQ(attractor_counts(d).at(1), 2);
  }
}

TEST(Invariance, FoldsOfACanardAreFoldsInAnyRange) {
  for (const double high : {1.2, 2.2, 100.0}) {
    const Diagram d =
        diagram_from({"5*Z^2 - 2*u^2 - 10*u*v", "p*Z - 0.1*v - 10*u*v",
                      "0.0675*(Z - 0.4*w)"},
                     0.5, high, "[definitions]\nZ = '1 - u - v - w'");
    EXPECT_EQ(folds_of_cycles(d).size(), 2) << high;
  }
}

TEST(SignedSpecies, FitzHughNagumoHasBothHopfPoints) {
  // The trace 1 - u^2 - 0.064 vanishes there, on p = (u + 0.7)/0.8 - u + u^3/3.
  const Diagram d =
      diagram_from({"u - u^3/3 - v + p", "0.08*(u + 0.7 - 0.8*v)"}, 0, 2);
  ASSERT_EQ(types_in(d), "hopf hopf");
  EXPECT_EQ(d.branches.size(), 1);
  EXPECT_NEAR(d.points[0].state[0], -std::sqrt(0.936), 1e-9);
  EXPECT_NEAR(d.points[1].state[0], std::sqrt(0.936), 1e-9);
  const std::vector<double> folds = folds_of_cycles(d);
  ASSERT_EQ(folds.size(), 2);
  EXPECT_NEAR(folds[0] + folds[1], 1.75, 1e-6); // The model's symmetry.
}

TEST(SignedSpecies, OneThatCannotGoNegativeHasNoNegativeBranch) {
  EXPECT_EQ(attractor_counts(diagram_from({"p*u - u^3"}, 0.5, 1)).at(0), 1);
  EXPECT_EQ(
      attractor_counts(diagram_from({"p*u - u^3"}, 0.5, 1, "[initial]\nu = -1"))
          .at(0),
      2);
}

TEST(Transversality, IncludesTheMovementOfTheBranch) {
  // The predator's growth rate is u - 1, on the branch u = p^2.
  const Diagram d = diagram_from({"u*(1 - u/p^2) - u*v", "v*(u - 1)"}, 0.2, 3);
  ASSERT_EQ(types_in(d), "transcritical");
  EXPECT_NEAR(d.points[0].sotomayor->w_dfp_v, 0, 1e-9);
  EXPECT_NEAR(d.points[0].sotomayor->transversality, 2, 1e-9);
}

TEST(Kinks, TurnAtACornerIsNoFold) {
  const Diagram d = diagram_from({"p - abs(u - 2)"}, -1, 1);
  EXPECT_EQ(types_in(d), "");
  EXPECT_FALSE(d.warnings.empty());
}

TEST(Kinks, BranchAlongAKinkHasNoEigenvaluesAndNoPoint) {
  // To the right of u = 2 the slope is p + 1, and to the left p - 1.
  const Diagram d = diagram_from({"p*(u - 2) + abs(u - 2) - (u - 2)^3"}, -2, 2);
  EXPECT_EQ(types_in(d), "");
  int count = 0;
  for (const Branch &branch : d.branches)
    for (const SteadyState &member : branch)
      if (std::abs(member.state[0] - 2) < 1e-14) {
        ASSERT_TRUE(std::isnan(member.growth)) << member.value;
        ++count;
      }
  EXPECT_GT(count, 10);
}

/// Cancels as soon as a phase is reported.
class CancelAt : public Progress {
public:
  explicit CancelAt(std::string_view phase) : phase_(phase) {}
  void report(std::string_view phase, std::optional<double>) override {
    is_reached_ = is_reached_ || phase == phase_;
  }
  [[nodiscard]] bool cancelled() const override { return is_reached_; }

private:
  std::string_view phase_;
  bool is_reached_ = false;
};

TEST(Cancelling, KeepsFinishedBranchesAndClaimsNothingOfWhatPersists) {
  const WellMixed model = well_mixed_from(R"toml(species = ["u", "v"]
parameters.K = 2
kinetics = {u = "u*(1 - u/K) - u*v/(1 + u)", v = "u*v/(1 + u) - v/2"})toml");
  CancelAt cycles("Following cycles");
  const Diagram d = trace_diagram(model, 0, 0.5, 4, cycles);
  EXPECT_TRUE(d.interrupted);
  EXPECT_EQ(types_in(d), "transcritical hopf");
  EXPECT_EQ(d.families.at(0).end.reason, FamilyEnd::interrupted);
  EXPECT_TRUE(d.intervals.empty());

  CancelAt search("Seeking equilibria");
  EXPECT_TRUE(trace_diagram(model, 0, 0.5, 4, search).branches.empty());
}

} // namespace
} // namespace warren::testing
