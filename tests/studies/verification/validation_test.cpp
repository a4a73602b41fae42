#include <algorithm>

#include <gmock/gmock.h>

#include "methods/cells/cell_solver.hpp"
#include "methods/continuum/continuum_solver.hpp"
#include "scenario_from_text.hpp"
#include "studies/verification/validation.hpp"

namespace warren::testing {
namespace {

using ::testing::HasSubstr;

constexpr std::array all_limits{OdeLimit::no_transport, OdeLimit::uniform_state,
                                OdeLimit::strong_mixing, OdeLimit::small_wave,
                                OdeLimit::no_kinetics};

const std::string line_and_time = R"toml(
  domain = { size = [10], cells = [40] }
  time.end = 1000
)toml";

/// Its coexistence is an unstable spiral, so the wave's rate is complex.
const std::string predators_and_prey = line_and_time + R"toml(
  species = ["R", "F"]
  fields.K = "1 + x/50"
  kinetics = { R = "R*(1 - R/K) - R*F/(R + 0.3)", F = "2*R*F/(R + 0.3) - 0.7*F" }
  diffusion = { R = 0.1, F = 0.1 }
  mechanism = [{ rule = "F + R' -> F' + R", rate = 1 }]
  initial = { R = 0.8, F = "0.4*exp(-x^2/9)" }
  boundary.left.R = { value = 0 }
)toml";

std::vector<SolverUnderTest> real_solvers() {
  return {{"cells",
           [](const Problem &problem, Warnings &warnings) {
             return make_cell_solver(problem, warnings,
                                     KernelChoice::interpreted);
           }},
          {"continuum", make_continuum_solver, true}};
}

std::vector<LimitCheck> checks_of(const std::string &toml, OdeLimit limit,
                                  const SolverUnderTest &solver) {
  Warnings warnings;
  const Scenario scenario = scenario_from(toml);
  const auto domain = load_domain(*scenario.domain, warnings);
  const Landscape landscape =
      sample_landscape(scenario.model, *domain, 0, warnings);
  return check_limit(
      limit, scenario.problem_on(*domain, landscape, 0, scenario.time->end),
      solver, warnings);
}

/// Expects no failure, and returns the reasons for the skips.
std::vector<std::string> skips_of(const std::string &toml) {
  std::vector<std::string> reasons;
  for (const SolverUnderTest &solver : real_solvers())
    for (const OdeLimit limit : all_limits)
      for (const LimitCheck &check : checks_of(toml, limit, solver)) {
        EXPECT_TRUE(check.skipped || check.passed())
            << name_of(limit) << " " << check.method << " " << check.error
            << " " << check.detail;
        EXPECT_LE(check.limit, 0.05);
        if (check.skipped)
          reasons.push_back(check.method + ": " + check.detail);
      }
  return reasons;
}

/// Expects the limit to catch each real solver when it secretly solves a model
/// with this fault.
void expect_caught(OdeLimit limit, const std::function<void(Model &)> &fault,
                   const std::string &toml = predators_and_prey) {
  for (const SolverUnderTest &real : real_solvers()) {
    Model model;
    std::optional<Problem> altered;
    SolverUnderTest wrong = real;
    wrong.make = [&](const Problem &problem, Warnings &warnings) {
      model = problem.model;
      fault(model);
      altered.emplace(Problem{model, problem.domain, problem.landscape,
                              problem.start, problem.end, problem.tolerance});
      return real.make(*altered, warnings);
    };
    const LimitCheck check = checks_of(toml, limit, wrong).at(0);
    EXPECT_FALSE(check.skipped) << real.method;
    EXPECT_GT(check.error, check.limit) << real.method;
    EXPECT_LT(check.error, HUGE_VAL) << real.method << check.detail;
  }
}

TEST(Validation, PassesRightSolversAndSkipsNothing) {
  EXPECT_THAT(skips_of(predators_and_prey), ::testing::IsEmpty());
}

TEST(Validation, NoTransportCatchesKineticsThatIgnoreAField) {
  expect_caught(OdeLimit::no_transport, [](Model &model) {
    model.kinetics[0] = substitute(model.kinetics[0], Symbol::field(0), 1.0);
  });
}

TEST(Validation, UniformStateCatchesAClockThatRunsOneThousandthFast) {
  expect_caught(OdeLimit::uniform_state, [](Model &model) {
    for (Expr &rate : model.kinetics)
      rate = 1.001 * rate;
  });
}

TEST(Validation, StrongMixingCatchesASpeciesThatIsNotMixed) {
  expect_caught(OdeLimit::strong_mixing,
                [](Model &model) { model.terms.pop_back(); });
}

TEST(Validation, SmallWaveCatchesJumpsThatAreATenthTooFast) {
  expect_caught(OdeLimit::small_wave, [](Model &model) {
    Expr &rate = std::get<Mechanism>(model.terms[0]).forward.rate;
    rate = 1.1 * rate;
  });
}

TEST(Validation, SmallWaveCatchesAStandstillThoughTheLeadingRateIsZero) {
  expect_caught(
      OdeLimit::small_wave, [](Model &model) { model.terms.clear(); },
      line_and_time + R"toml(species = ["R", "F"]
    mechanism = [{ rule = "F + R' -> F' + R", rate = 1 }]
    initial = { R = 0.8, F = 0.3 })toml");
}

TEST(Validation, NoKineticsCatchesALeak) {
  expect_caught(OdeLimit::no_kinetics, [](Model &model) {
    model.kinetics[1] = -1e-4 * Expr(Symbol::species(1));
  });
}

TEST(Validation, ASolverThatBreaksDownFails) {
  const SolverUnderTest broken{
      "broken", [](const Problem &, Warnings &) -> std::unique_ptr<Solver> {
        throw ComputationError("No step is short enough.");
      }};
  for (const OdeLimit limit : all_limits) {
    const LimitCheck check = checks_of(predators_and_prey, limit, broken).at(0);
    EXPECT_FALSE(check.skipped || check.passed()) << name_of(limit);
  }
}

TEST(Validation, PassesOnLorenzsChaos) {
  EXPECT_THAT(skips_of(line_and_time + R"toml(species = ["a", "b", "c"]
    kinetics = { a = "10*(b - a)", b = "a*(28 - c) - b", c = "a*b - 8*c/3" }
    diffusion = { a = 1, b = 2 }
    initial = { a = "x - 4", b = 1, c = 20 })toml"),
              ::testing::IsEmpty());
}

TEST(Validation, PassesOnAStiffReactionBetweenSpeciesOfUnlikeSizes) {
  EXPECT_THAT(skips_of(line_and_time + R"toml(species = ["u", "v"]
    kinetics = { u = "u*(1 - 1e12*v)", v = "1e8*(1e-12*u - v)" }
    diffusion = { u = 1, v = 2 }
    initial = { u = "0.1 + x/10", v = 3e-12 })toml"),
              ::testing::IsEmpty());
}

TEST(Validation, StopsShortOfABlowUp) {
  EXPECT_THAT(skips_of(line_and_time + R"toml(species = ["u"]
    kinetics.u = "u^2"
    diffusion.u = 1
    initial.u = "1 + x")toml"),
              ::testing::Each(HasSubstr("no equilibrium with all species")));
}

TEST(Validation, FollowsPulsesAndSkipsTheWave) {
  EXPECT_THAT(skips_of(line_and_time + R"toml(species = ["u"]
    kinetics.u = "if(mod(t, 1) > 0.999, 100, 0) - u"
    diffusion.u = 1
    initial.u = "x/10")toml"),
              ::testing::Each(HasSubstr("change with time")));
}

TEST(Validation, SkipsOnlyTheContinuumWhereItIsIllPosed) {
  const auto reasons = skips_of(line_and_time + R"toml(species = ["A"]
    kinetics.A = "A*(1 - A)"
    mechanism = [{ rule = "A + 2 A' -> 3 A'", rate = 1 }]
    initial.A = "0.5 + x/100")toml");
  EXPECT_EQ(reasons.size(), 3);
  EXPECT_THAT(reasons, ::testing::Each(
                           ::testing::MatchesRegex("continuum.*ill-posed.*")));
}

TEST(Validation, PassesOnARoughHabitat) {
  EXPECT_THAT(skips_of(line_and_time + R"toml(species = ["u"]
    fields.r = "if(x < 3.1, -5, 9*rand())"
    kinetics.u = "r*u - u^2"
    diffusion.u = 1
    initial.u = "x > 5")toml"),
              ::testing::IsEmpty());
}

} // namespace
} // namespace warren::testing
