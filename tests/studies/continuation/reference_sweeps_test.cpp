#include <map>

#include <fmt/core.h>
#include <gtest/gtest.h>

#include "base/text.hpp"
#include "diagram_from_text.hpp"
#include "reference_kinetics.hpp"

namespace warren::testing {
namespace {

class ReferenceSweeps : public ReferenceKinetics {
protected:
  WellMixed well_mixed_for(const Json &entry) const {
    std::vector<std::string> overrides;
    for (const Json &one : reference["cases"].items())
      if (one["id"].text() == entry["case"].text())
        overrides = parameters_of(one);
    return shipped_well_mixed(entry["model"].text(), overrides);
  }

  static void expect_state(const Model &model, const std::vector<double> &state,
                           const Json &expected, double tolerance) {
    for (int s = 0; s < model.n_species(); ++s) {
      const double wanted = expected[model.species[s]].number();
      EXPECT_NEAR(state[s], wanted, tolerance * wanted) << model.species[s];
    }
  }

  // The reference has 12 digits, and 9 of the Lyapunov coefficient.
  static void expect_point(const Model &model, const BifurcationPoint &point,
                           const Json &expected) {
    ASSERT_EQ(name_of(point.type), expected["type"].text());
    EXPECT_NEAR(point.value / expected["value"].number(), 1, 1e-9);
    expect_state(model, point.state, expected["state"], 1e-8);
    if (point.type != PointType::hopf)
      return;
    EXPECT_EQ(name_of(*point.criticality), expected["criticality"].text());
    EXPECT_NEAR(point.frequency / expected["frequency"].number(), 1, 1e-8);
    EXPECT_NEAR(point.first_lyapunov / expected["first_lyapunov"].number(), 1,
                1e-6);
  }

  static std::vector<std::string>
  steady_at(const Model &model, const Diagram &diagram, double value) {
    std::vector<std::string> sets;
    for (const ParameterInterval &interval : diagram.intervals)
      for (const Attractor &attractor : interval.attractors) {
        std::vector<std::string> names;
        for (const int s : attractor.species)
          names.push_back(model.species[s]);
        if (interval.from <= value && value < interval.to && !attractor.cycles)
          sets.push_back(names.empty() ? "none" : join(names, " "));
      }
    return sets;
  }
};

TEST_F(ReferenceSweeps, HaveTheirPointsAndNoOthersAndTheSameStableStates) {
  std::size_t count = 0;
  for (const Json &sweep : reference["bifurcations"].items()) {
    SCOPED_TRACE(sweep["id"].text());
    const WellMixed well_mixed = well_mixed_for(sweep);
    std::vector<double> cuts{sweep["range"].items().front().number()};
    const double high = sweep["range"].items().back().number();
    const Diagram d =
        diagram_of(well_mixed, sweep["parameter"].text(), cuts[0], high);
    EXPECT_EQ(d.warnings, Warnings());
    ASSERT_EQ(d.points.size(), sweep["points"].size()) << types_in(d);
    for (std::size_t k = 0; k < d.points.size(); ++k, ++count) {
      expect_point(well_mixed.model(), d.points[k], sweep["points"][k]);
      cuts.push_back(d.points[k].value);
    }
    cuts.push_back(high);
    for (std::size_t k = 0; k + 1 < cuts.size(); ++k) {
      std::vector<std::string> stable;
      for (const Json &set : sweep["stable_between_points"][k].items())
        stable.push_back(set.text());
      EXPECT_EQ(steady_at(well_mixed.model(), d, (cuts[k] + cuts[k + 1]) / 2),
                stable);
    }
    for (const CycleFamily &family : d.families)
      EXPECT_NE(family.end.reason, FamilyEnd::stalled);
  }
  EXPECT_EQ(count, 77);
}

TEST_F(ReferenceSweeps, ReachTheirCycles) {
  const std::map<std::string, std::pair<std::string, double>> starts{
      {"scavenger_example_5_3", {"k", 70}},
      {"rhino_tiger_fig_9c", {"P", 12}},
      {"eco_epidemic_fig_3e", {"k", 10}},
      {"eco_epidemic_fig_6e", {"m", 0.09}}};
  ASSERT_EQ(reference["cycles"].size(), starts.size());
  for (const Json &expected : reference["cycles"].items()) {
    SCOPED_TRACE(expected["case"].text());
    const auto &[name, low] = starts.at(expected["case"].text());
    const WellMixed well_mixed = well_mixed_for(expected);
    const double high = expected["parameters"][name].number();
    const Diagram d = diagram_of(well_mixed, name, low, high);
    ASSERT_EQ(d.families.at(0).end.reason, FamilyEnd::range);
    const Cycle &cycle = d.families[0].cycles.back();
    EXPECT_EQ(cycle.value, high);
    EXPECT_NEAR(cycle.period / expected["period"].number(), 1, 1e-7);
    expect_state(well_mixed.model(), cycle.min, expected["min"], 1e-6);
    expect_state(well_mixed.model(), cycle.max, expected["max"], 1e-6);
    for (std::size_t k = 0; k < 2; ++k)
      EXPECT_NEAR(cycle.multipliers.at(k),
                  expected["floquet_moduli"][k + 1].number(), 1e-6);
  }
}

// The figures below are from an independent computation, to 12 digits.
TEST(ShippedSweeps, RhinosAndTigersCycleBeyondTheHopfPoint) {
  const Diagram d =
      diagram_of(shipped_well_mixed("rhino_tiger"), "P", 10, 12.45);
  ASSERT_EQ(types_in(d), "hopf");
  EXPECT_NEAR(d.points[0].value, 12.140523342, 1e-8);
  EXPECT_NEAR(d.points[0].first_lyapunov, -0.0157977444, 1e-9);
  ASSERT_EQ(d.families.at(0).end.reason, FamilyEnd::range);
  EXPECT_NEAR(d.families[0].cycles.back().period, 2.62034545997, 1e-7);
  EXPECT_NEAR(d.families[0].cycles.back().min[0], 0.92763544917, 1e-6);
}

TEST(ShippedSweeps, FoldIsToldFromATranscriticalPointJustBesideIt) {
  const Diagram d =
      diagram_of(shipped_well_mixed("eco_epidemic"), "c", 0.3, 0.9);
  ASSERT_EQ(types_in(d), "fold transcritical");
  EXPECT_NEAR(d.points[0].value, 0.6637143, 5e-8); // Rounded to seven places.
  EXPECT_NEAR(d.points[1].value, 0.6637146, 5e-8);
}

TEST(ShippedSweeps, DiseaseBreaksOutWhereItCanInvadeThePlanarCycle) {
  const Diagram d =
      diagram_of(shipped_well_mixed("eco_epidemic", {"m=0.21"}), "m", 0, 0.5);
  bool is_reported = false;
  for (const ParameterInterval &interval : d.intervals)
    for (const LongRun &run : interval.runs)
      if (run.value == 0.21) {
        is_reported = true;
        ASSERT_EQ(run.survivors.size(), 3);
        EXPECT_GT(run.max[1], 1);
      }
  EXPECT_TRUE(is_reported);
}

TEST(ShippedSweeps, DoubledCycleTakesOverExactlyWhereThePeriodDoubles) {
  const Diagram d =
      diagram_of(shipped_well_mixed("eco_epidemic"), "d2", 0.01, 1);
  const std::vector<Cycle> &single = d.families.at(0).cycles;
  const auto doubling =
      std::ranges::find(single, CycleEvent::period_doubling, &Cycle::event);
  ASSERT_NE(doubling, single.end());
  EXPECT_EQ(d.families.at(1).end.reason, FamilyEnd::halving);
  EXPECT_EQ(d.families[1].end.value, doubling->value);
}

} // namespace
} // namespace warren::testing
