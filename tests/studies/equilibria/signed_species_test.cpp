#include "studies/equilibria/signed_species.hpp"

#include <gtest/gtest.h>

#include "methods/well_mixed/well_mixed_from_text.hpp"
#include "studies/equilibria/equilibria.hpp"

namespace warren::testing {
namespace {

TEST(SignedSpecies, AreFoundInEveryOrthantAndOthersAreNot) {
  // v = -u, and u is -2, -1 or 3. w has itself as a factor, and only dies.
  const WellMixed model = well_mixed_from(R"toml(species = ["u", "v", "w"]
kinetics = {u = "(u + 2)*(u + 1)*(u - 3)", v = "-u - v", w = "-w*(1 + w)"})toml");
  const std::vector<bool> is_signed = species_that_may_go_negative(model);
  EXPECT_EQ(is_signed, (std::vector{true, true, false}));
  const Equilibria found = EquilibriumFinder(model, is_signed).find_all();
  EXPECT_TRUE(found.complete);
  ASSERT_EQ(found.list.size(), 3);
  EXPECT_NEAR(found.list[0].state[0], -2, 1e-13);
  EXPECT_NEAR(found.list[1].state[1], 1, 1e-13);
  EXPECT_NEAR(found.list[2].state[1], -3, 1e-13);
  EXPECT_EQ(found.list[1].stability, Stability::stable);
}

} // namespace
} // namespace warren::testing
