#include <algorithm>
#include <cmath>

#include <fmt/core.h>
#include <gtest/gtest.h>

#include "base/random.hpp"
#include "methods/well_mixed/well_mixed_from_text.hpp"
#include "studies/equilibria/equilibria.hpp"

namespace warren::testing {
namespace {

/// For the species u, v and w, as far as there are rates.
Equilibria equilibria_of(const std::vector<std::string> &rates,
                         const std::string &more = "") {
  std::string species;
  std::string kinetics;
  for (std::size_t s = 0; s < rates.size(); ++s) {
    species += fmt::format("'{}',", "uvw"[s]);
    kinetics += fmt::format("kinetics.{} = '{}'\n", "uvw"[s], rates[s]);
  }
  const WellMixed well_mixed =
      well_mixed_from("species = [" + species + "]\n" + kinetics + more);
  return EquilibriumFinder(well_mixed).find_all();
}

TEST(Equilibria, AreFoundHoweverFarApartTheirScales) {
  const Equilibria found = equilibria_of({"u*(u - 1e-30)*(u - 1)*(1e25 - u)"});
  EXPECT_TRUE(found.complete);
  ASSERT_EQ(found.list.size(), 4);
  EXPECT_NEAR(found.list[1].state[0] / 1e-30, 1, 1e-14);
  EXPECT_NEAR(found.list[3].state[0] / 1e25, 1, 1e-14);
  EXPECT_EQ(found.list[1].stability, Stability::stable);
  EXPECT_EQ(found.list[2].stability, Stability::unstable);
}

TEST(Equilibria, KeepTheConservedTotalAndAreJudgedWithinIt) {
  const Equilibria found =
      equilibria_of({"-2*u*v + w/2", "2*u*v - v", "v - w/2"},
                    "initial = { u = 0.9, v = 0.1 }");
  EXPECT_TRUE(found.complete);
  ASSERT_EQ(found.list.size(), 2);
  const Equilibrium &endemic = found.list[1];
  EXPECT_NEAR(endemic.state[1], 1.0 / 6, 1e-15);
  EXPECT_EQ(endemic.stability, Stability::stable);
  ASSERT_EQ(endemic.eigenvalues.size(), 2);
  EXPECT_LT(std::abs(endemic.eigenvalues[0] - Complex(-5, std::sqrt(47)) / 12.),
            1e-14);
}

TEST(Equilibria, OnALineAreReportedOnceAsALine) {
  const Equilibria found = equilibria_of({"u*(1 - u - v)", "2*v*(1 - u - v)"});
  EXPECT_FALSE(found.complete);
  ASSERT_EQ(found.list.size(), 4);
  const Equilibrium &line = found.list[3];
  EXPECT_EQ(line.dimension, 1);
  EXPECT_NEAR(line.state[0] + line.state[1], 1, 1e-14);
  EXPECT_EQ(line.stability, Stability::marginal);
}

TEST(Equilibria, AtABifurcationAreNeitherInventedNorCalledStable) {
  const Equilibria exchange = equilibria_of({"u*(1 - u - v)", "v*(u - 1)"});
  ASSERT_EQ(exchange.list.size(), 2);
  EXPECT_EQ(exchange.list[1].stability, Stability::marginal);

  const Equilibria fold = equilibria_of({"u*(1 - u) - 0.25"});
  EXPECT_FALSE(fold.complete);
  ASSERT_EQ(fold.list.size(), 1);
  EXPECT_EQ(fold.list[0].dimension, 0);
  EXPECT_EQ(fold.list[0].stability, Stability::marginal);

  EXPECT_EQ(equilibria_of({"u*(1 - u) - 0.25 + 1e-10"}).list.size(), 2);
  const Equilibria past = equilibria_of({"u*(1 - u) - 0.25 - 1e-10"});
  EXPECT_TRUE(past.complete && past.list.empty());
}

TEST(Equilibria, ACentreIsMarginal) {
  const Equilibria found = equilibria_of({"u*(1.1 - 0.3*v)", "v*(0.7*u - 1)"});
  EXPECT_TRUE(found.complete);
  EXPECT_EQ(found.list.back().stability, Stability::marginal);
}

TEST(Equilibria, OfOtherFunctionsComeFromASearchThatSaysSo) {
  const Equilibria gompertz = equilibria_of({"u*log(5000/u)"});
  EXPECT_FALSE(gompertz.complete);
  ASSERT_EQ(gompertz.list.size(), 2);
  EXPECT_NEAR(gompertz.list[1].state[0], 5000, 1e-10);

  const Equilibria ivlev =
      equilibria_of({"u*(1 - u/3) - v*(1 - exp(-u))", "v*(0.5 - exp(-u))"});
  ASSERT_EQ(ivlev.list.size(), 3);
  EXPECT_NEAR(ivlev.list[2].state[0], std::log(2), 1e-14);
}

TEST(Equilibria, OfRandomLotkaVolterraSystemsAreThoseOfLinearAlgebra) {
  for (int seed = 0; seed < 20; ++seed) {
    Matrix a = Matrix::Zero(3, 3);
    std::vector<std::string> rates;
    for (int k = 0; k < 9; ++k)
      a(k / 3, k % 3) = 0.5 + normal_draw(seed, k);
    for (int s = 0; s < 3; ++s)
      rates.push_back(fmt::format("{}*(1 - ({})*u - ({})*v - ({})*w)", "uvw"[s],
                                  a(s, 0), a(s, 1), a(s, 2)));
    std::size_t expected = 0;
    for (unsigned face = 0; face < 8; ++face) {
      Matrix on_face = a;
      for (int k = 0; k < 9; ++k)
        if ((face >> k / 3 & face >> k % 3 & 1U) == 0)
          on_face(k / 3, k % 3) = k % 4 == 0 ? 1 : 0;
      expected += std::ranges::min(solve(on_face, std::vector(3, 1.0))) > 0;
    }
    const Equilibria found = equilibria_of(rates);
    EXPECT_TRUE(found.complete) << seed;
    EXPECT_EQ(found.list.size(), expected) << seed;
  }
}

TEST(Eigenpairs, DoNotDependOnTheUnits) {
  Matrix a = Matrix::Zero(2, 2);
  a << -1, 2e30, -2e-30, -1;
  const EigenPair leading = eigenpairs(a).front();
  EXPECT_LT(std::abs(leading.value - Complex(-1, 2)), 1e-14);
  EXPECT_LT(std::abs(leading.vector[1] * 1e30 - Complex(0, 1)), 1e-14);
}

} // namespace
} // namespace warren::testing
