#include <gmock/gmock.h>

#include "certified.hpp"

namespace warren::testing {
namespace {

using enum Verdict;
using ::testing::DoubleNear;
using ::testing::ElementsAre;
using ::testing::HasSubstr;

#define EXPECT_VERDICT(certificate, expected)                                  \
  EXPECT_EQ((certificate).verdict, expected) << (certificate).reason

TEST(Textbook, LogisticGrowthEndsAtItsCarryingCapacity) {
  const Certified c = certified({"0.7*a*(1 - a/50)"});
  EXPECT_VERDICT(c.positivity, proved);
  EXPECT_THAT(c.boundedness.figure("bound"), ElementsAre(50));
  EXPECT_VERDICT(c.persistence, proved);
  EXPECT_VERDICT(c.dulac, not_applicable);
  EXPECT_VERDICT(c.at("0"), refuted);
  EXPECT_VERDICT(c.at("1"), proved);
}

TEST(Textbook, CompetitorsCoexistExcludeOrDependOnTheirStart) {
  const Certified weak = certified({"a*(1 - a - 0.5*b)", "b*(1 - b - 0.7*a)"});
  EXPECT_VERDICT(weak.persistence, proved);
  EXPECT_VERDICT(weak.dulac, proved);
  EXPECT_VERDICT(weak.at("11"), proved);

  const Certified unequal = certified({"a*(1 - a - 0.8*b)", "b*(1 - b - 3*a)"});
  EXPECT_VERDICT(unequal.persistence, refuted);
  EXPECT_VERDICT(unequal.at("10"), proved);

  const Certified strong = certified({"a*(1 - a - 2*b)", "b*(1 - b - 3*a)"});
  EXPECT_VERDICT(strong.persistence, refuted);
  EXPECT_THAT(strong.at("10").figure("witness"),
              ElementsAre(DoubleNear(0.2, 1e-12), DoubleNear(0.4, 1e-12)));
}

TEST(Textbook, LotkaAndVolterrasPredatorsCycleUnlessPreyLimitThemselves) {
  const Certified neutral = certified({"a*(1 - 0.3*b)", "b*(0.1*a - 0.7)"});
  EXPECT_VERDICT(neutral.boundedness, refuted);
  EXPECT_VERDICT(neutral.dulac, not_shown);
  EXPECT_VERDICT(neutral.at("11"), refuted);

  const Certified damped =
      certified({"a*(1 - a/20 - 0.3*b)", "b*(0.1*a - 0.7)"});
  EXPECT_VERDICT(damped.boundedness, proved);
  EXPECT_VERDICT(damped.persistence, proved);
  EXPECT_VERDICT(damped.at("11"), proved);
}

// The prey rest at 1, so predators invade above K = 1 and cycle above K = 3.
TEST(Textbook, EnrichmentTakesRosenzweigAndMacArthursModelToACycle) {
  const auto with = [](const std::string &capacity) {
    return certified(
        {"a*(1 - a/" + capacity + ") - a*b/(1 + a)", "a*b/(1 + a) - 0.5*b"});
  };
  EXPECT_VERDICT(with("0.8").at("10"), proved);
  EXPECT_VERDICT(with("1.8").at("11"), proved);
  EXPECT_VERDICT(with("2.5").at("11"), proved);
  const Certified rich = with("3.01");
  EXPECT_VERDICT(rich.persistence, proved);
  EXPECT_VERDICT(rich.dulac, refuted);
  EXPECT_VERDICT(rich.at("11"), refuted);
}

TEST(Textbook, ADiseaseWithWaningImmunityStaysOnlyAboveItsThreshold) {
  const auto with = [](const std::string &infection) {
    return certified(
        {"0.1*c - " + infection, infection + " - 0.6*b", "0.6*b - 0.1*c"});
  };
  for (const char *infection : {"0.5*a*b", "1.5*a*b/(a + b + c)"}) {
    const Certified endemic = with(infection);
    EXPECT_THAT(endemic.boundedness.figure("bound"), ElementsAre(3));
    EXPECT_VERDICT(endemic.persistence, proved);
    EXPECT_VERDICT(endemic.dulac, proved);
    EXPECT_VERDICT(endemic.at("111"), proved);
  }
  const Certified mild = with("0.1*a*b");
  EXPECT_VERDICT(mild.persistence, refuted);
  EXPECT_VERDICT(mild.at("100"), proved);
}

TEST(Textbook, BirthsKeepADiseaseEndemicThoughImmunityLasts) {
  const Certified c = certified(
      {"10 - 0.01*a - 0.001*a*b", "0.001*a*b - 0.11*b", "0.1*b - 0.01*c"});
  EXPECT_THAT(c.boundedness.figure("bound"), ElementsAre(1000));
  EXPECT_VERDICT(c.persistence, proved);
  EXPECT_VERDICT(c.at("111"), proved);
}

TEST(Textbook, SixWeakCompetitorsCoexist) {
  std::vector<std::string> rates;
  for (const std::string u : {"a", "b", "c", "d", "e", "f"})
    rates.push_back(u + "*(1 - " + u + " - 0.1*(a + b + c + d + e + f))");
  const Certified c = certified(rates);
  EXPECT_VERDICT(c.boundedness, proved);
  EXPECT_VERDICT(c.persistence, proved);
  EXPECT_VERDICT(c.at("111111"), proved);
}

TEST(Textbook, ASigmoidResponseWithAFallingPreyIsoclineHasNoCycle) {
  const Certified c =
      certified({"a*(1 - a/2) - a^2*b/(1 + a^2/4)", "a^2*b/(1 + a^2/4) - b"});
  EXPECT_VERDICT(c.dulac, proved);
  EXPECT_VERDICT(c.at("11"), proved);
}

TEST(Textbook, ALatentDiseaseIsOnePopulationWithTwoStages) {
  const auto with = [](const std::string &beta) { // R0 = 8 beta/3
    return certified({"0.2 - 0.1*a - " + beta + "*a*c", beta + "*a*c - 0.3*b",
                      "0.2*b - 0.5*c"});
  };
  EXPECT_VERDICT(with("0.4").persistence, proved);
  EXPECT_VERDICT(with("0.3").persistence, refuted);
  EXPECT_VERDICT(with("0.3").at("100"), proved);
}

TEST(Textbook, AChemostatSettlesOrWashesOut) {
  const auto with = [](const std::string &flow) {
    return certified(
        {flow + "*(4 - a) - 2*a*b/(1 + a)", "a*b/(1 + a) - " + flow + "*b"});
  };
  EXPECT_VERDICT(with("0.3").persistence, proved);
  EXPECT_VERDICT(with("0.3").at("11"), proved);
  EXPECT_VERDICT(with("0.9").persistence, refuted);
  EXPECT_VERDICT(with("0.9").at("10"), proved);
}

TEST(Textbook, MayAndLeonardsRingPersistsOnlyIfAlphaPlusBetaIsBelowTwo) {
  const auto with = [](const std::string &beta) {
    return certified({"a*(1 - a - 0.8*b - " + beta + "*c)",
                      "b*(1 - b - 0.8*c - " + beta + "*a)",
                      "c*(1 - c - 0.8*a - " + beta + "*b)"});
  };
  const Certified inwards = with("1.1");
  EXPECT_VERDICT(inwards.persistence, proved);
  EXPECT_VERDICT(inwards.at("111"), proved);
  EXPECT_THAT(inwards.dulac.reason, HasSubstr("planar face"));
  EXPECT_NE(with("1.2").persistence.verdict, proved);
  EXPECT_NE(with("1.2").at("111").verdict, proved);
  EXPECT_NE(with("1.3").persistence.verdict, proved);
}

TEST(Textbook, OtherFunctionsAndSeasonsAreBoundedByTheirRanges) {
  const Certified ivlev = certified(
      {"a*(1 - a/3) - b*(1 - exp(-a))", "0.5*b*(1 - exp(-a)) - 0.2*b"});
  EXPECT_VERDICT(ivlev.positivity, proved);
  EXPECT_VERDICT(ivlev.boundedness, proved);
  const Certified seasons = certified({"a*(1 + 0.5*sin(t) - a)"});
  EXPECT_VERDICT(seasons.boundedness, proved);
  EXPECT_GE(seasons.boundedness.figure("bound").at(0), 1.5);
  EXPECT_VERDICT(seasons.persistence, not_applicable);
}

TEST(Traps, AHarvestThatIgnoresTheStockBreaksPositivity) {
  const Certified c = certified({"a*(1 - a) - 0.1*b", "1 - b"});
  EXPECT_VERDICT(c.positivity, refuted);
  EXPECT_LT(c.well_mixed.rates(c.positivity.figure("witness"))[0], 0);
  EXPECT_VERDICT(c.boundedness, not_shown);
  EXPECT_NE(certified({"-a/a"}).positivity.verdict, proved);
  EXPECT_NE(certified({"log(a)"}).positivity.verdict, proved);
  EXPECT_VERDICT(certified({"a*log(5/a)"}).positivity, proved);
}

TEST(Traps, ANarrowDipFarAwayIsNotMissed) {
  const auto with = [](const std::string &rest) {
    return certified({"(b - 1e6)^2 " + rest + " - a", "-b"}).positivity;
  };
  EXPECT_NE(with("- 1e-9").verdict, proved);
  EXPECT_VERDICT(with("+ 1e9"), proved);
}

TEST(Traps, AGainOfOneRoundOffIsStillAGain) {
  EXPECT_VERDICT(certified({"b - a", "a - b"}).boundedness, proved);
  const Certified c = certified({"1.000000000000001*b - a", "a - b"});
  EXPECT_NE(c.boundedness.verdict, proved);
  for (const Certificate &stability : c.lyapunov)
    EXPECT_NE(stability.verdict, proved);
}

TEST(Traps, NothingIsProvedAcrossAPole) {
  const Certified c = certified({"a*(1 - a) + a*b/(b - 5)^2", "b*(1 - b)"});
  EXPECT_NE(c.boundedness.verdict, proved);
  EXPECT_NE(c.dulac.verdict, proved);
  EXPECT_NE(c.at("11").verdict, proved);
}

TEST(Traps, ACycleOnTheBoundaryWithholdsPersistence) {
  // c invades every equilibrium, but not the cycle of a and b, where b
  // is often scarce.
  const Certified c =
      certified({"a*(1 - a/10) - a*b/(1 + a)", "a*b/(1 + a) - 0.5*b",
                 "c*(4*b/(1 + b) - 2.55 - c)"});
  EXPECT_VERDICT(c.dulac, refuted);
  EXPECT_VERDICT(c.persistence, not_shown);
  EXPECT_THAT(c.persistence.reason, HasSubstr("a and b may cycle"));
}

TEST(Papers, SaikiasBoundIsBetteredAndHerSpeciesPersist) {
  const Certified c(shipped_well_mixed("rhino_tiger"));
  EXPECT_VERDICT(c.positivity, proved);
  ASSERT_EQ(c.boundedness.verdict, proved);
  const std::vector<double> w = c.boundedness.figure("weights");
  // x1 + x2 + y/K <= N / min(w_1, w_2, K w_3)
  EXPECT_LE(c.boundedness.figure("bound").at(0) /
                std::min({w[0], w[1], 0.05 * w[2]}),
            253.125);
  EXPECT_VERDICT(c.persistence, proved);
}

TEST(Papers, SahiAndSatarsSet29IsBoundedAndPersists) {
  const Certified c(shipped_well_mixed("eco_epidemic"));
  ASSERT_EQ(c.boundedness.verdict, proved);
  EXPECT_GE(std::ranges::min(c.boundedness.figure("weights")), 1);
  EXPECT_LE(c.boundedness.figure("bound").at(0), 356.8);
  EXPECT_VERDICT(c.persistence, proved);
  const Certified cycling(shipped_well_mixed("eco_epidemic", {"m=0.1"}));
  EXPECT_NE(cycling.dulac.verdict, proved); // It has a cycle of s and y.
}

TEST(Papers, TheFoodChainsWeightsCancelTheTopPredator) {
  const Certified c(shipped_well_mixed("tritrophic"));
  EXPECT_VERDICT(c.at("111"), proved);
  EXPECT_THAT(c.at("111").figure("weights"),
              ElementsAre(DoubleNear(0.2549 / 0.56, 1e-14),
                          DoubleNear(0.0643 / 0.08794, 1e-14), 1));
}

TEST(Papers, FalseTheoremsAreRefuted) {
  const Certified theorem_3(shipped_well_mixed(
      "tritrophic",
      {"r1=5", "r2=0.1", "k2=100", "alpha1=1", "alpha2=0.9", "beta1=1",
       "beta2=0.1", "gamma1=1", "gamma2=0.9", "c=0.4", "h=0.5", "d=0.5"}));
  EXPECT_VERDICT(theorem_3.at("111"), refuted);
  const Certified scavenger(shipped_well_mixed("scavenger"));
  ASSERT_EQ(scavenger.boundedness.verdict, refuted);
  const std::vector<double> start = scavenger.boundedness.figure("witness");
  Integrator orbit(scavenger.well_mixed.system(start), 0, start);
  EXPECT_GT(orbit.advance(1)[2], 1e6);
}

} // namespace
} // namespace warren::testing
