// A proof that rests on anything unproved is conditional.

#include <fmt/core.h>
#include <gmock/gmock.h>

#include "base/random.hpp"
#include "certified.hpp"

namespace warren::testing {
namespace {

TEST(Assumptions, AFaceThatOnlySeemsToSettleMakesPersistenceConditional) {
  // The stages c and d have no per-capita rates to bound, and no test rules out
  // a cycle of a, b and e.
  const Certified c =
      certified({"a*(1 - a/2) - a*b/(1 + a)", "b*(a/(1 + a) - 0.1 - b - e)",
                 "4*d - 2*c - c^2", "c - 0.5*d - d^2", "e*(b - 0.1 - e)"});
  ASSERT_EQ(c.persistence.verdict, Verdict::conditional)
      << c.persistence.reason;
  EXPECT_THAT(c.persistence.assumption,
              ::testing::HasSubstr("no cycle or chaos of just a, b and e"));
}

// On the cycle of a and b, a/(1 + a) has the mean 0.5, since log(b) has no
// trend. So c grows at 0.5 - m when rare.
TEST(Assumptions, ACycleThatCanBeInvadedNeedsNone) {
  const Certified c =
      certified({"a*(1 - a/4) - a*b/(1 + a)", "a*b/(1 + a) - 0.5*b",
                 "c*(a/(1 + a) - 0.4 - c)"});
  EXPECT_EQ(c.dulac.verdict, Verdict::refuted);
  EXPECT_EQ(c.persistence.verdict, Verdict::proved) << c.persistence.reason;
  EXPECT_EQ(c.persistence.assumption, "");
}

// c is a passenger on a predator and its prey, which cycle in most of these.
// Its threshold lies between its mean gain and its gain at their equilibrium,
// or near them, so that the equilibria alone would often mislead.
TEST(Assumptions, NoPassengerThatIsProvedToPersistDeclinesOnACycle) {
  int proofs = 0;
  int declines = 0;
  for (int seed = 0; seed < 16; ++seed) {
    const double capacity = 2.5 + 3 * uniform_draw(seed, 0);
    const double half = 0.2 + 1.3 * uniform_draw(seed, 1);
    const double loss = (0.7 + 0.3 * uniform_draw(seed, 2)) / (half + 1);
    const Certified c =
        certified({fmt::format("a*(1 - a/{:.1f}) - a*b/(1 + a)", capacity),
                   "a*b/(1 + a) - 0.5*b",
                   fmt::format("c*(a/({:.2f} + a) - {:.3f} - c)", half, loss)});
    const std::vector<double> start{2, 0.5, 0.1};
    Integrator orbit(c.well_mixed.system(start), 0, start, 1e-6);
    const bool dies = orbit.advance(3000)[2] < 1e-12;
    const bool is_proved = c.persistence.verdict == Verdict::proved;
    EXPECT_FALSE(dies && is_proved) << seed;
    proofs += is_proved ? 1 : 0;
    declines += dies ? 1 : 0;
  }
  EXPECT_GE(proofs, 3);
  EXPECT_GE(declines, 1);
}

// u = -(t/2)^2 solves u' = -sqrt(|u|) from zero.
TEST(Assumptions, ASinkWithAnInfiniteSlopeMayPassThroughZero) {
  const Certified c = certified({"-sqrt(abs(a))"});
  EXPECT_EQ(c.positivity.verdict, Verdict::conditional);
  EXPECT_NE(c.boundedness.verdict, Verdict::proved);
  EXPECT_EQ(certified({"-sqrt(a)"}).positivity.verdict, Verdict::proved);
  EXPECT_EQ(certified({"-abs(a)"}).positivity.verdict, Verdict::proved);
}

} // namespace
} // namespace warren::testing
