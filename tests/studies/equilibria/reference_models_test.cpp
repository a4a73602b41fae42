#include <algorithm>

#include <fmt/core.h>
#include <gtest/gtest.h>

#include "methods/well_mixed/well_mixed_from_text.hpp"
#include "reference_kinetics.hpp"
#include "studies/equilibria/equilibria.hpp"

namespace warren::testing {
namespace {

class ReferenceCases : public ReferenceKinetics {
protected:
  static WellMixed well_mixed_for(const Json &one) {
    std::vector<std::string> overrides = parameters_of(one);
    for (const auto &[name, value] : one["initial"].members())
      overrides.push_back(fmt::format("initial.{}={}", name, value.number()));
    return shipped_well_mixed(one["model"].text(), overrides);
  }

  static bool agrees(const WellMixed &well_mixed,
                     const std::vector<double> &state, const Json &expected,
                     double tolerance) {
    for (int s = 0; s < well_mixed.n_species(); ++s) {
      const double wanted = expected[well_mixed.model().species[s]].number();
      if (!(std::abs(state[s] - wanted) <= tolerance * wanted))
        return false;
    }
    return true;
  }
};

TEST_F(ReferenceCases, HaveTheSameEquilibriaAndStabilityAndNoOthers) {
  for (const Json &one : reference["cases"].items()) {
    SCOPED_TRACE(one["id"].text());
    const WellMixed well_mixed = well_mixed_for(one);
    const EquilibriumFinder finder(well_mixed);
    const Equilibria found = finder.find_all();
    EXPECT_TRUE(found.complete) << found.reason;
    EXPECT_EQ(found.list.size(), one["equilibria"].size());
    EXPECT_EQ(finder.search().list.size(), one["equilibria"].size());
    for (const Json &expected : one["equilibria"].items()) {
      // The reference has 12 digits.
      const auto same = std::ranges::find_if(found.list, [&](const auto &e) {
        return agrees(well_mixed, e.state, expected["state"], 1e-10);
      });
      ASSERT_NE(same, found.list.end()) << expected["state"].dump();
      EXPECT_EQ(name_of(same->stability), expected["stability"].text());
      const double leading = expected["eigenvalues"][0][0].number();
      EXPECT_NEAR(same->eigenvalues[0].real(), leading,
                  1e-9 * (1 + std::abs(leading)));
    }
  }
}

TEST_F(ReferenceCases, FollowTheSameTrajectoriesInEverySpeciesHoweverRare) {
  for (const Json &one : reference["cases"].items()) {
    const WellMixed well_mixed = well_mixed_for(one);
    Integrator integrator = well_mixed.integrator();
    const auto &state = integrator.advance(one["trajectory"]["t"].number());
    // Errors of 1e-9 grow along an orbit that passes close to a saddle.
    EXPECT_TRUE(agrees(well_mixed, state, one["trajectory"]["state"], 1e-7))
        << one["id"].text() << Json(state).dump();
  }
}

// Each figure below is printed in the paper, to the digits given.
TEST(ShippedModels, HaveTheCoexistenceThatTheirPapersPrint) {
  const std::vector<std::tuple<std::string, std::vector<double>, double>> rows{
      {"scavenger", {1.1331137, 0.3372686, 0.1680405}, 1e-7},
      {"rhino_tiger", {1.6668, 2.4214, 3.1980}, 2e-4},
      {"eco_epidemic", {3.21, 0.60, 1.70}, 1e-2}};
  for (const auto &[name, state, tolerance] : rows) {
    const WellMixed well_mixed = shipped_well_mixed(name);
    const Equilibria found = EquilibriumFinder(well_mixed).find_all();
    EXPECT_TRUE(found.complete) << name;
    EXPECT_EQ(found.list.back().stability, Stability::stable) << name;
    for (int s = 0; s < 3; ++s)
      EXPECT_NEAR(found.list.back().state[s], state[s], tolerance) << name;
  }
}

TEST(ShippedModels, ScavengerFollowsAnIndependentIntegration) {
  const WellMixed well_mixed = shipped_well_mixed("scavenger");
  const std::vector<double> state = well_mixed.integrator().advance(20);
  EXPECT_NEAR(state[0], 1.13834597631, 1e-9);
  EXPECT_NEAR(state[1], 0.394428322992, 1e-9);
  EXPECT_NEAR(state[2], 0.107930786018, 1e-9);
}

} // namespace
} // namespace warren::testing
