// The mean against the cell model, repeatability, and what is refused.

#include "base/breakdown.hpp"
#include "base/snapshot.hpp"
#include "ensemble_run.hpp"
#include "methods/cells/cell_solver.hpp"
#include "methods/stochastic/convergence.hpp"

namespace warren::testing {
namespace {

using ::testing::Contains;
using ::testing::HasSubstr;
using ::testing::ThrowsMessage;

using DomainMaker = std::function<std::unique_ptr<Domain>()>;

std::vector<CellValues> cell_model_of(const std::string &toml,
                                      const DomainMaker &domain) {
  Simulation cells(
      [](const Problem &problem, Warnings &warnings) {
        return make_cell_solver(problem, warnings, KernelChoice::interpreted);
      },
      toml + "\nsolver.tolerance = 1e-7", domain());
  return cells.advance(cells.problem().end).solver().densities();
}

/// In every cell, to six standard errors: with Student's law for 100
/// replicates, a false alarm in 30 million cells. The 0.2% allows for the true
/// bias of pair rules, which is of order 1/(animals in a cell).
void expect_cell_model(
    const std::string &toml, double individuals,
    const DomainMaker &domain = [] { return nullptr; }) {
  constexpr int n = 100;
  const std::vector<CellValues> expected = cell_model_of(toml, domain);
  EnsembleRun run(toml, n, individuals, domain(), 1, true);
  const EnsembleStatistics &statistics = run.finish();
  for (std::size_t s = 0; s < expected.size(); ++s)
    for (std::size_t cell = 0; cell < expected[s].size(); ++cell)
      EXPECT_NEAR(statistics.mean[s][cell], expected[s][cell],
                  6 * statistics.deviation[s][cell] / std::sqrt(n) +
                      2e-3 * expected[s][cell] + 1e-12)
          << "species " << s << " in cell " << cell;
}

const std::string busy_box = R"toml(
  species = ["R", "F"]
  fields.cover = "1 + x*y"
  definitions.Z = "1 - (R + F)/6"
  kinetics = {R = "cover*R*(1 + sin(3*t)) - R*F/(1 + R^1.5)", F = "R*F - F^3"}
  diffusion.F = "0.2*cover*(1 + R)"
  mechanism = [{rule = "R + Z' -> R' + Z", rate = 0.3},
               {rule = "F -> F'", rate = "0.1*exp(cover' - cover)"},
               {rule = "2 F -> F + F'", rate = 0.1}]
  initial = {R = "1 + x/4", F = "1 - y/4"}
  boundary.left.R.value = "1 + y"
  boundary.right.F.flux = "0.3*cover - 0.8*F"
  event = [{time = 0.2, set = {F = "F*(1 - x/5)"}}]
  domain = {size = [1.5, 1.2], cells = [3, 2], periodic = ["y"]}
  time.end = 0.5)toml";

TEST(MeanOfIndividuals, FollowsTheCellModelInABox) {
  expect_cell_model(busy_box, 1000);
}

TEST(MeanOfIndividuals, FollowsTheCellModelOnAMeshWithZonesAndFixedValues) {
  expect_cell_model(R"toml(
    species = ["u", "v"]
    fields.ease = {regions = {west = 0.05, east = 0.4}}
    kinetics = {u = "-u", v = "u"}
    diffusion = {u = "ease", v = 0.2}
    initial = {u = "3*x", v = 1}
    boundary.all = {u = {value = "1 + y + t"}, v = {flux = "x - v/2"}}
    time.end = 0.3)toml",
                    400, [] { return make_domain(rough_square(4, 0)); });
}

TEST(MeanOfIndividuals, FollowsTheCellModelWhereACrowdIsSteepAtAWall) {
  expect_cell_model(R"toml(
    species = ["u"]
    diffusion.u = 0.05
    initial.u = [1, 0]
    boundary.left.u.flux = "-u"
    domain = {size = [2], cells = [2]}
    time.end = 1)toml",
                    1000);
}

TEST(MeanOfIndividuals, FluctuationsFallAsOneOverTheRootOfIndividuals) {
  const std::string toml = R"toml(
    species = ["u"]
    kinetics.u = "2*u - u^2"
    diffusion.u = 0.1
    initial.u = "1 + x/40"
    domain = {size = [40], cells = [40]}
    time.end = 1)toml";
  const auto cells = cell_model_of(toml, [] { return nullptr; });
  std::vector<IndividualsLevel> levels;
  for (const double individuals : {10, 40, 160}) {
    EnsembleRun run(toml, 30, individuals);
    levels.push_back(
        measure_level(run.problem(), {individuals, 30}, run.finish(), cells));
  }
  // 1200 nearly independent counts give each fluctuation to 2.1%, and so the
  // exponent to 0.011. Five of those, and 0.01 for the next order.
  EXPECT_NEAR(fluctuation_exponent(levels).value_or(0), -0.5, 0.065);
  EXPECT_LT(levels.back().difference, 2 * levels.back().noise);
}

TEST(Repeatability, ThreadsAndTheCompilerChangeNoBit) {
  EnsembleRun plain(busy_box, 7, 100);
  EnsembleRun other(busy_box, 7, 100, nullptr, 3, true);
  ASSERT_TRUE(other.solver().effort().compiled);
  EXPECT_EQ(plain.finish().mean, other.finish().mean);
  EXPECT_EQ(plain.ensemble_statistics().deviation,
            other.ensemble_statistics().deviation);
  EXPECT_EQ(plain.ensemble_statistics().by_replicate,
            other.ensemble_statistics().by_replicate);
  EXPECT_EQ(plain.solver().effort().steps, other.solver().effort().steps);

  EXPECT_EQ(EnsembleRun(busy_box, 1, 100).finish().mean,
            plain.ensemble_statistics().first);
  EXPECT_NE(EnsembleRun("seed = 1" + busy_box, 1, 100).finish().mean,
            plain.ensemble_statistics().first);
}

TEST(Repeatability, AStepThatIsInterruptedLeavesNoTrace) {
  const std::string toml =
      "species = ['u']\nkinetics.u = '300 - u'" + two_cells(1);
  int patience = 40;
  Simulation broken(
      [&](const Problem &problem, Warnings &warnings) {
        return make_ensemble(problem,
                             {1, 7, {}, false, [&] { return --patience == 0; }},
                             warnings);
      },
      toml);
  EnsembleRun whole(toml, 7);
  EXPECT_EQ(broken.advance(1).solver().densities(), whole.finish().mean);
  EXPECT_LT(patience, 0);
  EXPECT_EQ(broken.solver().effort().steps, whole.solver().effort().steps);
}

TEST(Repeatability, ARestoredEnsembleGoesOnAsTheSavedOne) {
  const std::string toml =
      "species = ['u']\nkinetics.u = '900 - u'" + two_cells(1);
  EnsembleRun saved(toml, 5);
  Snapshot snapshot;
  saved.advance(0.5).solver().save(snapshot);
  EnsembleRun restored(toml, 5);
  restored.solver().restore(snapshot);
  EXPECT_EQ(restored.finish().by_replicate, saved.finish().by_replicate);
  EXPECT_EQ(restored.solver().effort().steps, saved.solver().effort().steps);
}

TEST(Repeatability, WorkWithinAStepOutlastsEveryStop) {
  // The step has several legs for each replicate, and each run may do only one.
  const std::string toml =
      "species = ['u']\nkinetics.u = '5e6*(1 + t) - u'" + two_cells(1);
  constexpr double until = 0.015;
  Snapshot snapshot;
  int n_runs = 0;
  for (; n_runs < 100; ++n_runs) {
    int patience = 1;
    Simulation brief(
        [&](const Problem &problem, Warnings &warnings) {
          return make_ensemble(
              problem, {1, 2, {}, false, [&] { return patience-- <= 0; }},
              warnings);
        },
        toml);
    if (n_runs > 0)
      brief.solver().restore(snapshot);
    brief.solver().step(until);
    snapshot = {};
    brief.solver().save(snapshot);
    if (brief.solver().time() == until)
      break;
  }
  EXPECT_THAT(n_runs, ::testing::AllOf(::testing::Gt(3), ::testing::Lt(100)));
  EnsembleRun restored(toml, 2);
  restored.solver().restore(snapshot);
  EnsembleRun whole(toml, 2);
  whole.advance(until);
  EXPECT_EQ(restored.ensemble_statistics().mean,
            whole.ensemble_statistics().mean);
  EXPECT_EQ(restored.solver().effort().steps, whole.solver().effort().steps);
  // Poisson arrivals, of which a share until/2 has died, to first order.
  const double mean = 1e7 * until;
  EXPECT_NEAR(whole.ensemble_statistics().totals[0].mean, mean,
              five_sigma * std::sqrt(mean / 2) + 10);
}

TEST(NoReadingAsIndividuals, IsRefusedWithTheWayToWriteIt) {
  const std::map<std::string, std::string> remedies{
      {"diffusion.u = {u = 1, v = 2}", "\"u + v' -> u' + v'\""},
      {"diffusion.u = 'x - 1'", "max(0, ...)"},
      {"mechanism = [{rule = \"u -> u'\", rate = 'x - 1.5'}]",
       "is negative (-1)"},
      {"mechanism = [{rule = 'u -> 0', rate = 'u - 2'}]", "is negative (-2)"},
      {"diffusion.u = 1\nboundary.all.u.value = -1", "is negative (-1)"},
      {"initial.u = -1", "no negative number of animals"},
      {"initial.u = 1e13", "Lower solver.individuals"}};
  for (const auto &entry : remedies)
    EXPECT_THAT(
        [&] {
          EnsembleRun("species = ['u', 'v']\n" + entry.first + two_cells(1), 1);
        },
        ThrowsMessage<InputError>(HasSubstr(entry.second)));
}

TEST(NoReadingAsIndividuals, IsApproximatedWithTheSizeOfTheError) {
  EnsembleRun obtuse("species = ['u']\ndiffusion.u = 1\ntime.end = 1", 1, 1,
                     make_domain(rough_square(6, 0.3)));
  EXPECT_THAT(obtuse.warnings, Contains(HasSubstr("raise the diffusivity by")));

  // The rate is as often negative as positive.
  EnsembleRun seasons("species = ['u']\n"
                      "mechanism = [{rule = '0 -> u', rate = '50*(1 - t)'}]" +
                          one_cell(2),
                      100);
  seasons.finish();
  seasons.expect_mean(25);
  EXPECT_THAT(seasons.warnings, Contains(::testing::ContainsRegex(
                                    "negative rate.*\\([45].%\\)")));
}

TEST(Runaways, AnAbsurdNumberOfEventsIsAnnounced) {
  const EnsembleRun run("species = ['u']\ninitial.u = 1\ndiffusion.u = 1" +
                            two_cells(1e3),
                        10, 1e9);
  EXPECT_THAT(run.warnings, Contains(HasSubstr("about 2.0e+13 events")));
}

TEST(Runaways, TheCostOfAPopulationThatStartsSmallIsForeseen) {
  // From one animal to a billion by t = 21, and then two billion events in each
  // unit of time: 2 * 1e9 * (1000 - 21), and a billion more births.
  const Simulation run(
      [](const Problem &problem, Warnings &warnings) {
        return make_ensemble(
            problem,
            {.compile = false,
             .forecaster =
                 [](const Problem &densities, Warnings &found) {
                   return make_cell_solver(densities, found,
                                           KernelChoice::interpreted);
                 }},
            warnings);
      },
      "species = ['u']\ninitial.u = 1\nkinetics.u = 'u - u^2/1e9'" +
          one_cell(1000));
  EXPECT_THAT(run.warnings, Contains(::testing::ContainsRegex(
                                "about (1.9|2.0)e\\+12 events")));
}

TEST(Runaways, APopulationThatExplodesStopsTheRunAndIsNamed) {
  EnsembleRun run("species = ['hare']\ninitial.hare = 50\n"
                  "kinetics.hare = 'hare'" +
                      one_cell(100),
                  200, 1, nullptr, 1, true);
  EXPECT_THAT([&] { run.finish(); },
              ThrowsMessage<BlowUp>(HasSubstr("'hare' explodes")));
  run.expect_mean(50 * std::exp(run.solver().time()));
}

TEST(Runaways, ARateThatIsNoNumberInAnEmptyCellIsNamed) {
  EnsembleRun run("species = ['u', 'v']\ninitial = {u = 1, v = 1}\n"
                  "kinetics = {u = '-u', v = '-1e-9*v/u'}" +
                      one_cell(50),
                  1);
  EXPECT_THAT([&] { run.finish(); },
              ThrowsMessage<ComputationError>(HasSubstr("holds 0 of u")));
}

} // namespace
} // namespace warren::testing
