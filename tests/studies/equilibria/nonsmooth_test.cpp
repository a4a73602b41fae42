// Equilibria on a kink, a jump, a root or 0/0.

#include <cmath>

#include <fmt/core.h>
#include <gmock/gmock.h>

#include "base/random.hpp"
#include "base/text.hpp"
#include "methods/well_mixed/well_mixed_from_text.hpp"
#include "studies/equilibria/differentiability.hpp"
#include "studies/equilibria/equilibria.hpp"

namespace warren::testing {
namespace {

using Texts = std::vector<std::string>;
using Densities = std::vector<double>;

WellMixed model_with_rates(const Texts &rates, const std::string &more = "") {
  std::string species;
  std::string kinetics;
  for (std::size_t s = 0; s < rates.size(); ++s) {
    species += fmt::format("'{}',", "uvw"[s]);
    kinetics += fmt::format("kinetics.{} = '{}'\n", "uvw"[s], rates[s]);
  }
  return well_mixed_from("species = [" + species + "]\n" + kinetics + more);
}

Equilibrium equilibrium_near(const Texts &rates, const Densities &state,
                             const std::string &more = "") {
  const WellMixed model = model_with_rates(rates, more);
  for (const Equilibrium &found : EquilibriumFinder(model).find_all().list)
    if (std::ranges::equal(found.state, state, [](double a, double b) {
          return std::abs(a - b) <= 1e-6 * b;
        }))
      return found;
  throw std::runtime_error("no such equilibrium of " + join(rates, "; "));
}

void expect_without_jacobian(const Texts &rates, const Densities &state,
                             Stability expected, const std::string &more = "") {
  SCOPED_TRACE(join(rates, "; "));
  const Equilibrium found = equilibrium_near(rates, state, more);
  EXPECT_FALSE(found.has_jacobian());
  EXPECT_TRUE(found.eigenvalues.empty());
  EXPECT_STREQ(name_of(found.stability), name_of(expected));
}

TEST(Differentiability, FailsAtKinksJumpsAndRoots) {
  for (const char *rate :
       {"1 - u + 0.5*abs(u - 1)", "min(1 - u, 2 - 2*u)",
        "max(0, u - 1) + 1 - u", "if(u < 1, 1 - u, 3 - 3*u)",
        "(1 - u)*floor(u + 1)", "mod(u, 1)", "sqrt(abs(u - 1))", "abs(log(u))",
        "sqrt((u - 1)^2)", "acos(u)", "(u > 1) - (u < 1)"})
    EXPECT_FALSE(is_differentiable_at(model_with_rates({rate}), Densities{1}))
        << rate;
  for (const char *rate : {"sqrt(u) - u", "u*log(2/u)", "-u^0.9", "u*v/(u + v)",
                           "sqrt(u*v) - u", "min(u, 1000*v) - u"})
    EXPECT_FALSE(
        is_differentiable_at(model_with_rates({rate, "-v"}), Densities{0, 0}))
        << rate;
}

TEST(Differentiability, HoldsWhereARateOnlyLooksKinked) {
  const auto expect_slope = [](const char *rate, double u, double slope) {
    const Equilibrium found = equilibrium_near({rate}, {u});
    ASSERT_EQ(found.eigenvalues.size(), 1) << rate;
    EXPECT_NEAR(found.eigenvalues[0].real(), slope, 1e-12) << rate;
  };
  expect_slope("1 - u + (u - 1)*abs(u - 1)", 1, -1);
  expect_slope("2 - 2*u - max(0, u - 1)^2", 1, -2);
  expect_slope("if(u < 1, 1 - u, -log(u))", 1, -1);
  expect_slope("u*(1 - max(u, 0.999999))", 1, -1);
  expect_slope("u*abs(u) - u", 0, -1);
  expect_slope("u - u^1.5", 0, 1);
  expect_slope("u^2*log(u) - 3*u", 0, -3);
  expect_slope("u*(1 - exp(-2*u))/u - 3*u", 0, -1);
  expect_slope("u*exp(-1/u) - u", 0, -1);
  // Only the side above zero counts, whichever operand comes first.
  expect_slope("3*max(0, u) - u - u^2", 0, 2);
  expect_slope("3*max(u, 0) - u - u^2", 0, 2);
}

TEST(Differentiability, LooksBelowZeroForASpeciesThatMayGoThere) {
  EXPECT_TRUE(is_differentiable_at(model_with_rates({"-abs(u)", "1 - v"}),
                                   Densities{0, 1}));
  EXPECT_FALSE(is_differentiable_at(
      model_with_rates({"v - 1 - abs(u)", "1 - v"}), Densities{0, 1}));
}

TEST(Differentiability, TransportMayHaveAKinkButNoJump) {
  const auto is_continuous = [](const std::string &diffusivity) {
    return has_continuous_transport_at(
        model_with_rates({"1 - u"}, "diffusion.u = '" + diffusivity + "'"),
        Densities{1});
  };
  EXPECT_TRUE(is_continuous("min(u, 1)"));
  EXPECT_TRUE(is_continuous("max(u - 1, 0)"));
  EXPECT_TRUE(is_continuous("if(u < 2, 1, 2)"));
  EXPECT_FALSE(is_continuous("if(u < 1, 1, 2)"));
}

TEST(WithoutAJacobian, AnInvaderWithAnInfiniteGrowthRateInvades) {
  expect_without_jacobian({"u*(1 - u) - u*sqrt(v)", "u*sqrt(v) - v"}, {1, 0},
                          Stability::unstable);
}

TEST(WithoutAJacobian, OneSpeciesIsJudgedOnEachSide) {
  using enum Stability;
  expect_without_jacobian({"u*(1 - u) - 3*u*max(0, 1 - u)"}, {1}, unstable);
  expect_without_jacobian({"u*(1 - u) + 3*u*max(0, 1 - u)"}, {1}, stable);
  expect_without_jacobian({"sqrt(u) - u"}, {0}, unstable);
  expect_without_jacobian({"u - sqrt(u)"}, {0}, stable);
  expect_without_jacobian({"u*log(5/u)"}, {0}, unstable);
}

TEST(WithoutAJacobian, TwoSexesAreJudgedAlongTheirLastingRatio) {
  using enum Stability;
  // v' <= -v, and then u follows.
  for (const std::string pairs : {"min(u, v)", "min(v, u)"})
    expect_without_jacobian({"2*" + pairs + " - u", "2*" + pairs + " - 3*v"},
                            {0, 0}, stable);
  // Along u = v both grow at b/2 - 1.
  for (const auto &[b, expected] :
       {std::pair("3", unstable), {"1.9", stable}, {"2", undetermined}})
    expect_without_jacobian({fmt::format("{}*u*v/(u + v) - u - u^2", b),
                             fmt::format("{}*u*v/(u + v) - v - v^2", b)},
                            {0, 0}, expected);
}

// Each half turn of x' = a x - y, y' = x multiplies the radius by
// exp(pi a/sqrt(4 - a^2)), which is odd in a. So the larger |a| wins.
TEST(WithoutAJacobian, ASpiralIsJudgedOverAWholeTurn) {
  for (const auto &[a, expected] :
       {std::pair(0.3, Stability::stable), {0.7, Stability::unstable}})
    expect_without_jacobian(
        {fmt::format("if(u > 1, {}, -0.5)*(u - 1) - (v - 1)", a), "u - 1"},
        {1, 1}, expected);
}

TEST(WithoutAJacobian, TotalsAndBystandersAreSetAside) {
  // The cure has the slopes 0.5 and 1.5 at v = 1, and both restore it.
  expect_without_jacobian(
      {"-0.5*u*v + 0.5*v + max(0, v - 1)", "0.5*u*v - 0.5*v - max(0, v - 1)"},
      {1, 1}, Stability::stable, "initial = {u = 1, v = 1}");
  for (const auto &[rate, expected] :
       {std::pair("w*(u - 2)", Stability::stable),
        {"w*(u - 0.5)", Stability::unstable}})
    expect_without_jacobian({"min(1 - u, 2 - 2*u) - w*u", "u - v", rate},
                            {1, 1, 0}, expected);
}

// These flows are homogeneous round (1, 1), so an orbit shows its fate at once.
TEST(WithoutAJacobian, VerdictsOnRandomKinksAgreeWithOrbits) {
  std::array<int, 4> counts{};
  for (int seed = 0; seed < 40; ++seed) {
    Texts rates;
    for (int s = 0; s < 2; ++s)
      rates.push_back(fmt::format(
          "{:.2f}*(u - 1) + {:.2f}*(v - 1) + {:.2f}*abs({})",
          normal_draw(seed, 3 * s) - (s == 0 ? 1 : 0),
          normal_draw(seed, 3 * s + 1) - (s == 1 ? 1 : 0),
          0.2 + uniform_draw(seed, 3 * s + 20), s == 0 ? "v - 1" : "u - v"));
    SCOPED_TRACE(join(rates, "; "));
    const Stability verdict = equilibrium_near(rates, {1, 1}).stability;
    ++counts[static_cast<int>(verdict)];
    const WellMixed model = model_with_rates(rates);
    double farthest = 0;
    for (int k = 0; k < 8; ++k) {
      const Densities start{1 + 1e-4 * std::cos(0.8 * k),
                            1 + 1e-4 * std::sin(0.8 * k)};
      Integrator orbit(model.system(start), 0, start);
      double distance = 0;
      for (int t = 1; t <= 400 && distance < 0.01; ++t) {
        const Densities u = orbit.advance(t);
        distance = std::hypot(u[0] - 1, u[1] - 1);
      }
      farthest = std::max(farthest, distance);
    }
    if (verdict != Stability::undetermined) {
      EXPECT_EQ(verdict == Stability::stable, farthest < 1e-4) << farthest;
    }
  }
  EXPECT_GE(counts[0], 5);
  EXPECT_GE(counts[1], 5);
  EXPECT_GE(counts[0] + counts[1], 38);
}

} // namespace
} // namespace warren::testing
