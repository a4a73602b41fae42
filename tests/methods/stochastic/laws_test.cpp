// The replicates against laws that are known exactly.

#include <numbers>

#include "ensemble_run.hpp"

namespace warren::testing {
namespace {

using ::testing::Contains;
using ::testing::Each;
using ::testing::HasSubstr;
using ::testing::IsEmpty;
using ::testing::Le;

TEST(ExactLaws, LinearBirthAndDeathDiesOutAsKendallFound) {
  // One line has died out by t with chance d (g - 1)/(b g - d), where g is
  // exp((b - d) t). Neither brackets nor like terms may merge births and
  // deaths.
  const double g = std::exp(0.25 * 2);
  const double chance = std::pow(0.75 * (g - 1) / (g - 0.75), 2);
  constexpr int n = 4000;
  for (const std::string kinetics : {"(b - d)*u", "u - 0.75*u"}) {
    EnsembleRun run("species = ['u']\nparameters = {b = 1, d = 0.75}\n"
                    "initial.u = 2\nkinetics.u = '" +
                        kinetics + "'" + one_cell(2),
                    n);
    EXPECT_NEAR(run.finish().totals[0].extinct.share, chance,
                five_sigma * std::sqrt(chance * (1 - chance) / n));
    run.expect_mean(2 * g);
  }
}

TEST(ExactLaws, ImmigrationAndDeathGivePoissonCounts) {
  EnsembleRun run("species = ['u']\nkinetics.u = '2 - u'" + one_cell(1.5), 5000,
                  3);
  run.finish();
  expect_law(run.counts(), poisson(6 * (1 - std::exp(-1.5))));
}

TEST(ExactLaws, RandomWalkersSpreadMultinomially) {
  // On a ring of three a walker is at home with chance (1 + 2 exp(-3 t))/3. Any
  // group of cells then holds a binomial number.
  const double away = (1 - std::exp(-3 * 0.4)) / 3;
  for (const std::string walk :
       {"diffusion.u = 1", "mechanism = [{rule = \"u -> u'\", rate = 1}]"}) {
    EnsembleRun run("species = ['u']\ninitial.u = [12, 0, 0]\n" + walk + R"toml(
      domain = {size = [3], cells = [3], periodic = true}
      time.end = 0.4
      observables = {home = "u*(x < 1)", next = "u*(x > 2)"})toml",
                    3000);
    run.finish();
    EXPECT_THAT(run.counts(), Each(12));
    expect_law(run.counts(1), binomial(12, 1 - 2 * away));
    expect_law(run.counts(2), binomial(12, away));
  }
}

TEST(ExactLaws, AnExchangeSettlesOnTheHypergeometricLaw) {
  // The urns of Bernoulli and Laplace. The slowest mode decays as exp(-11 t).
  EnsembleRun run(R"toml(species = ["F", "R"]
    mechanism = [{rule = "F + R' -> F' + R", rate = 1}]
    initial = {F = [5, 0], R = [0, 6]}
    observables.west = "F*(x < 1)")toml" +
                      two_cells(1.5),
                  3000);
  run.finish();
  EXPECT_THAT(run.counts(0), Each(5));
  EXPECT_THAT(run.counts(1), Each(6));
  expect_law(run.counts(2),
             [](int k) { return ways(5, k) * ways(6, 5 - k) / ways(11, 5); });
}

TEST(ExactLaws, OneAnimalAloneNeverPairs) {
  for (const std::string pairing :
       {"kinetics.u = '-9*u^2'", "kinetics.u = '9*u*u*u'",
        "parameters.m = 2\nkinetics.u = '-u^m'",
        "mechanism = [{rule = '2 u -> 3 u', rate = 9}]",
        "mechanism = [{rule = 'u + u -> 0', rate = 9}]",
        "mechanism = [{rule = 'u -> 0', rate = '9*u'}]",
        "mechanism = [{rule = \"2 u -> u + u'\", rate = 9}]",
        "mechanism = [{rule = \"u + u' -> 2 u\", rate = 9}]",
        ("definitions.N = 'u + v'\n"
         "mechanism = [{rule = 'u + N -> N', rate = 9}]"),
        "boundary.all.u.flux = '-u^2'\ndiffusion.u = 1e-30"}) {
    EnsembleRun run("species = ['u', 'v']\ninitial.u = ['1/7', 0]\n" + pairing +
                        two_cells(1e4),
                    3, 7);
    run.finish();
    EXPECT_EQ(run.solver().effort().steps, 0) << pairing;
    EXPECT_THAT(run.warnings, Contains(HasSubstr("holds 0.5 animals")));
  }
}

TEST(ExactLaws, APairActsAtTheRateOfItsFallingFactorial) {
  // Two animals among 4 to a unit: 4 * (2/4) * (1/4) = 0.5 in a unit of time.
  EnsembleRun run("species = ['u']\ninitial.u = 0.5\nkinetics.u = '-u^2'" +
                      one_cell(2),
                  4000, 4);
  run.finish();
  run.expect_mean((1 + std::exp(-1)) / 4);
}

TEST(ExactLaws, FreePlacesAreNeverOverfilled) {
  for (const std::string rule : {"u + Z -> 2 u", "u + 2 Z -> 3 u"}) {
    EnsembleRun run("species = ['u']\ndefinitions.Z = '1 - u/0.6'\n"
                    "initial.u = 0.1\nmechanism = [{rate = 9, rule = '" +
                        rule + "'}]" + one_cell(50),
                    50, 10);
    run.finish();
    // From one animal, twins cannot take the sixth place.
    EXPECT_THAT(run.counts(), Each(rule.ends_with("2 u") ? 6 : 5));
    EXPECT_THAT(run.warnings, IsEmpty());
  }
}

TEST(ExactLaws, WalkersThatNeedFreePlacesSettleOnTheHypergeometricLaw) {
  EnsembleRun run(R"toml(species = ["u"]
    definitions.Z = "1 - u/5"
    mechanism = [{rule = "u + Z' -> u' + Z", rate = 1}]
    initial.u = [5, 1]
    observables.west = "u*(x < 1)")toml" +
                      two_cells(6),
                  3000);
  run.finish();
  EXPECT_THAT(run.counts(1), Each(Le(5)));
  expect_law(run.counts(1),
             [](int k) { return ways(5, k) * ways(5, 6 - k) / ways(10, 6); });
}

TEST(ExactLaws, TheSameTermInTwoSpeciesIsOneEvent) {
  EnsembleRun run(R"toml(species = ["S", "I", "R"]
    kinetics = {S = "-2*S*I/(S + I)", I = "2*S*I/(S + I) - 0.5*I", R = "0.5*I"}
    initial = {S = 9, I = 1}
    observables.all = "S + I + R")toml" +
                      one_cell(20),
                  100);
  EXPECT_GT(run.finish().totals[2].deviation, 0);
  EXPECT_THAT(run.counts(3), Each(10));
}

TEST(ExactLaws, TwoFatesWithOneRateAreTwoEvents) {
  EnsembleRun run(R"toml(species = ["R", "I", "D"]
    kinetics = {I = "-0.5*I - 0.5*I", R = "0.5*I", D = "0.5*I"}
    initial.I = 9
    observables.all = "R + I + D")toml" +
                      one_cell(1),
                  2000);
  run.finish();
  EXPECT_THAT(run.counts(3), Each(9));
  expect_law(run.counts(0), binomial(9, (1 - std::exp(-1)) / 2));
  EXPECT_THAT(run.warnings, IsEmpty());
}

TEST(ExactLaws, ATotalThatIsKeptOnlyOnAverageIsNamed) {
  const EnsembleRun run("species = ['R', 'I', 'D']\ninitial.I = 9\n"
                        "kinetics = {I = '-I', R = '0.5*I', D = '0.5*I'}" +
                            one_cell(1),
                        1);
  EXPECT_THAT(run.warnings, Contains(HasSubstr("a total of R, I and D")));
}

TEST(ExactLaws, PairsAcrossALinkSeeTheMeasureOfEachCell) {
  // Cells of measure 1/6 at the two free corners of the square, and 1/3 at the
  // others; each side is a link of weight 1/2. The pair in a large cell splits
  // at 2 (1/2) (2*3) (1*3) = 18, and the pair in a small one at 72.
  for (const auto &[start, rate] : std::map<std::string, double>{
           {"6*(x + y < 0.5)", 18}, {"12*(x - y > 0.5)", 72}}) {
    EnsembleRun run("species = ['u']\ninitial.u = '" + start + R"toml('
      mechanism = [{rule = "2 u -> u + u'", rate = 1}]
      observables.together = "total(u*(u > 10 - 5*(x == y))) > 1.5"
      time.end = 0.02)toml",
                    3000, 1, make_domain(rough_square(1, 0)));
    const double chance = std::exp(-0.02 * rate);
    EXPECT_NEAR(run.finish().observables[0], chance,
                five_sigma * std::sqrt(chance * (1 - chance) / 3000));
  }
}

TEST(RatesInTime, ArrivalsArePoissonWithTheIntegralOfTheirRate) {
  const std::map<std::string, double> integrals{
      {"3*t^2", 8},
      {"max(0, 9*sin(2*pi*t))", 18 / std::numbers::pi},
      {"if(t > 1 and t < 1 + 1e-9, 5e9, 0)", 5},
      {"4e4*exp(-((t - 0.77)/1e-4)^2)", 4 * std::sqrt(std::numbers::pi)},
      // Time and place that do not factor, as in a travelling pulse.
      {"9/(1 + (x - t)^2)", 9 * (std::atan(1.5) + std::atan(0.5))}};
  for (const auto &[rate, integral] : integrals) {
    SCOPED_TRACE(rate);
    EnsembleRun run(
        "species = ['u']\nkinetics.u = '" + rate + "'" + one_cell(2), 1000);
    run.finish();
    expect_law(run.counts(), poisson(integral));
    run.expect_mean(integral);
  }
}

TEST(RatesInTime, ATermIsABirthOrADeathByItsSignAtTheTime) {
  // Deaths alone until t = 1, of which each animal survives exp(-1/2).
  EnsembleRun run("species = ['u']\ninitial.u = 10\n"
                  "kinetics.u = 'min(t - 1, 5)*u'" +
                      one_cell(3),
                  2000);
  run.advance(1);
  expect_law(run.counts(), binomial(10, std::exp(-0.5)));
  run.advance(2);
  run.expect_mean(10);
}

TEST(RatesInTime, RatesFarApartInSizeAreBothRight) {
  EnsembleRun run("species = ['u', 'v']\ninitial.v = 5\n"
                  "kinetics = {u = '4', v = '-1e30*v'}" +
                      one_cell(1),
                  500);
  EXPECT_EQ(run.finish().totals[1].extinct.share, 1);
  run.expect_mean(4);
}

TEST(Boundaries, AFixedValueFillsTheCellsWithPoissonCounts) {
  EnsembleRun run(R"toml(species = ["u"]
    diffusion.u = 1
    boundary.left.u.value = 4
    boundary.right.u.value = 0
    observables.west = "u*(x < 1)")toml" +
                      two_cells(6),
                  2000);
  run.finish();
  expect_law(run.counts(1), poisson(3)); // The line from 4 to 0, at x = 1/2.
}

TEST(Boundaries, ALoneAnimalLeavesAtTheRateOfTheFlux) {
  EnsembleRun run("species = ['u']\ndiffusion.u = 1\ninitial.u = [1, 0]\n"
                  "boundary.all.u.flux = '-u'" +
                      two_cells(1),
                  4000);
  run.finish();
  run.expect_mean(std::exp(-1));
}

TEST(Boundaries, ADeathNeverTakesACountBelowZero) {
  for (const std::string harvest :
       {"kinetics.u = -5", "boundary.left.u.flux = -5"}) {
    EnsembleRun run("species = ['u']\ninitial.u = 3\n" + harvest + one_cell(9),
                    20);
    run.finish();
    EXPECT_THAT(run.counts(), Each(0));
    EXPECT_EQ(run.solver().effort().steps, 60);
    EXPECT_THAT(run.warnings, Contains(HasSubstr("found no animal to take")));
  }
}

TEST(Rounding, InitialDensitiesKeepTheirMeansAndWholeCountsStay) {
  const std::vector<double> typed{0.3, 2, 1.9, 0, 0.45, 7, 0.85};
  constexpr int n = 20000;
  EnsembleRun run("species = ['u']\ninitial.u = [0.3, 2, 1.9, 0, 0.45, 7, 0.85]"
                  "\ndomain = {size = [0.7], cells = [7]}\ntime.end = 1",
                  n, 10);
  for (std::size_t cell = 0; cell < typed.size(); ++cell) {
    const double part = typed[cell] - std::floor(typed[cell]);
    EXPECT_NEAR(run.density()[cell], typed[cell],
                1e-14 + five_sigma * std::sqrt(part * (1 - part) / n));
    EXPECT_EQ(run.ensemble_statistics().deviation[0][cell] == 0, part == 0);
  }
  EXPECT_THAT(run.counts(), Each(::testing::AnyOf(12, 13)));
}

TEST(Rounding, ACullByAShareHasNoBiasAndATransferLosesNone) {
  EnsembleRun run(R"toml(species = ["u", "v"]
    initial.u = [1, 3]
    event = [{time = 0.5, set = {u = "0.3*u", v = "v + 0.7*u"}}]
    observables.all = "u + v")toml" +
                      two_cells(1),
                  2000);
  run.finish();
  run.expect_mean(1.2);
  EXPECT_THAT(run.counts(2), Each(4));
}

TEST(Intervals, WilsonsAreAsNewcombeTabulatedThem) {
  // Newcombe 1998, table II, to its four decimals.
  const ShareOfTrials some = share_of_trials(81, 263);
  EXPECT_NEAR(some.low, 0.2553, 5e-5);
  EXPECT_NEAR(some.high, 0.3662, 5e-5);
  EXPECT_EQ(share_of_trials(0, 20).low, 0);
  EXPECT_NEAR(share_of_trials(0, 20).high, 0.1611, 5e-5);
}

} // namespace
} // namespace warren::testing
