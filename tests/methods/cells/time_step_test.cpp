#include "cell_run.hpp"

namespace warren::testing {
namespace {

using ::testing::AllOf;
using ::testing::HasSubstr;
using ::testing::ThrowsMessage;

CellRun well_mixed(const std::string &rate, double initial) {
  return CellRun(fmt::format("species = ['u']\nkinetics.u = '{}'\ninitial.u = "
                             "{}\nsolver.tolerance = 1e-5",
                             rate, initial),
                 line_of(1));
}

TEST(Steps, ASaturatingSinkDoesNotOvershoot) {
  CellRun run(R"toml(species = ['u', 'v']
kinetics = {u = '-u/(0.01 + u)', v = 'u/(0.01 + u)'}
initial.u = 1
solver.tolerance = 1e-8
)toml",
              line_of(1));
  // u + 0.01 ln u = 1 - t, to the digits given.
  EXPECT_NEAR(run.advance(1).density()[0], 0.0338563, 1e-7);
  EXPECT_NEAR(run.advance(1.1).density()[0], 4.51952e-5, 2e-10);
  EXPECT_GE(run.advance(20).density()[0], 0);
  EXPECT_NEAR(run.density(0)[0] + run.density(1)[0], 1, 1e-13);
}

TEST(Steps, ARootSinkEndsAtZeroAndStaysThere) {
  CellRun run = well_mixed("-sqrt(u)", 1);
  EXPECT_NEAR(run.advance(1).density()[0], 0.25, 1e-4);
  EXPECT_EQ(run.advance(3).density()[0], 0);
  EXPECT_LT(run.advance(1000).solver().effort().steps, 500);
}

TEST(Steps, CellsThatEmptyOneAfterAnotherKeepTheirTotal) {
  CellRun run(R"toml(species = ['u', 'v']
kinetics = {u = '-sqrt(u)', v = 'sqrt(u)'}
initial.u = 'x'
)toml",
              line_of(50));
  for (int k = 1; k <= 25; ++k) {
    EXPECT_GE(run.advance(0.1 * k).summary().min, 0);
    EXPECT_NEAR(run.summary(0).total + run.summary(1).total, 0.5, 1e-12);
  }
  EXPECT_EQ(run.summary().max, 0);
}

TEST(Steps, ABlowUpNamesItsSpeciesAndTime) {
  CellRun run("species = ['calm', 'wild']\nkinetics = {calm = '-calm', wild = "
              "'wild^2'}\n"
              "initial = {calm = 1, wild = 1}",
              line_of(3));
  // Errors of 1e-4 a step are magnified tenfold by now.
  EXPECT_NEAR(run.advance(0.9).density(1)[0], 10, 0.01);
  EXPECT_THAT(
      [&] { run.advance(2); },
      ThrowsMessage<ComputationError>(HasSubstr("'wild' blows up at time")));
  EXPECT_NEAR(run.solver().time(), 1, 1e-3);
  EXPECT_TRUE(std::isfinite(run.summary(1).total));
}

TEST(Steps, ARateThatBecomesUndefinedIsNamed) {
  CellRun run = well_mixed("sqrt(1 - t)", 1);
  EXPECT_THAT([&] { run.advance(2); },
              ThrowsMessage<ComputationError>(AllOf(
                  HasSubstr("'u'"), HasSubstr("finite number at time 1"))));
}

TEST(Steps, AChainOfSpeciesCanStartFromNothing) {
  CellRun run("species = ['a', 'b', 'c', 'd', 'e', 'f']\n"
              "kinetics = {a = 1, b = 'a', c = 'b', d = 'c', e = 'd', f = 'e'}",
              line_of(1));
  EXPECT_NEAR(run.advance(1).density(5)[0] * 720, 1, 1e-3);
}

TEST(Steps, AShortPulseIsNotSteppedOver) {
  // The ends of a pulse are known to the round-off of the time.
  EXPECT_NEAR(well_mixed("if(t > 50 and t < 50.001, 1000, 0)", 0)
                  .advance(100)
                  .density()[0],
              1, 1e-9);
  EXPECT_NEAR(
      well_mixed("if(mod(t, 10) < 0.001, 1000, 0)", 0).advance(95).density()[0],
      10, 1e-8);
}

TEST(Steps, APulseWhoseTimeDependsOnPlaceIsNotSteppedOver) {
  CellRun run("species = ['u']\nfields.opens = '50 + x'\ninitial.u = 1\n"
              "kinetics.u = 'if(t > opens and t < opens + 0.01, -100*u, 0)'",
              line_of(5));
  EXPECT_LT(run.advance(100).distance_from(
                [](const Point &) { return std::exp(-1); }),
            1e-4);
}

TEST(Steps, WeakSeasonsAreNotMistakenForATrend) {
  CellRun run = well_mixed("0.001*u*cos(2*pi*t)", 1);
  for (int frame = 1; frame <= 5; ++frame)
    EXPECT_NEAR(run.advance(24 * frame).density()[0], 1, 1e-5);
}

TEST(Steps, ATinyOscillationGrowsOrDiesAtItsTrueRate) {
  for (const char *stepper : {"explicit", "implicit"})
    for (const int cells : {1, 20})
      for (const double growth : {0.02, -0.02}) {
        CellRun run(fmt::format(R"toml(species = ['u', 'v']
kinetics = {{u = '{0}*(u - 1) - (v - 1)', v = '(u - 1) + {0}*(v - 1)'}}
diffusion = {{u = 1, v = 1}}
initial = {{u = '1 + 1e-7', v = 1}}
solver.stepper = '{1}'
)toml",
                                growth, stepper),
                    line_of(cells));
        run.advance(100);
        const double radius =
            std::hypot(run.density(0)[0] - 1, run.density(1)[0] - 1);
        // Each step may err by 1% of its motion, which is 1 a unit of time.
        EXPECT_NEAR(std::log(radius / 1e-7) / 100, growth, 0.01)
            << stepper << cells;
      }
}

TEST(Steps, RatioDependentExtinctionRunsToItsEnd) {
  CellRun run(
      "species = ['R', 'F']\ninitial = {R = 0.5, F = 0.5}\n"
      "kinetics = {R = 'R*(1 - R) - 3*R*F/(R + F)', F = 'R*F/(R + F) - 0.2*F'}",
      line_of(1));
  EXPECT_LT(run.advance(1000).summary(1).max, 1e-50);
  EXPECT_LT(run.solver().effort().steps, 10000);
}

TEST(Steps, TheAnswerDoesNotDependOnUnits) {
  for (const double length : {1e-6, 1.0, 1e6}) {
    CellRun run(fmt::format(R"toml(species = ['tiny', 'huge']
parameters.L = {}
diffusion = {{tiny = 'L^2', huge = 'L^2/100'}}
initial = {{tiny = '1e-20*(1 + cos(pi*x/L))', huge = '1e12*(1 + cos(pi*x/L))'}}
)toml",
                            length),
                line_of(100, length));
    run.advance(0.1);
    // A few steps' worth of the tolerance, 1e-4 of the largest value, 2.
    EXPECT_NEAR(run.summary(0).max / 1e-20 - 1, 0.372708, 5e-4);
    EXPECT_NEAR(run.summary(1).max / 1e12 - 1, std::exp(-pi * pi / 1000), 5e-4);
  }
}

const std::string cosine = "species = ['u']\ndiffusion.u = 1\n"
                           "initial.u = '1 + cos(pi*x)'\n";

TEST(Steps, FinerCellsDoNotForceShorterSteps) {
  const auto effort = [](int cells) {
    return CellRun(cosine, line_of(cells)).advance(0.1).solver().effort();
  };
  // Plain explicit steps would need 64 times the work for 8 times the cells.
  EXPECT_LT(effort(800).evaluations, 12 * effort(100).evaluations);
  EXPECT_LT(effort(800).steps, 50);
}

TEST(Steps, TheErrorFallsWithTheTolerance) {
  // cos(pi x) is an exact mode of the lattice, so this error is in time alone.
  const double decay = std::pow(2 * 200 * std::sin(pi / 400), 2);
  const auto exact = [&](const Point &p) {
    return 1 + std::exp(-0.1 * decay) * std::cos(pi * p[0]);
  };
  for (const double tolerance : {1e-3, 1e-5, 1e-7, 1e-9}) {
    CellRun run(cosine + fmt::format("solver.tolerance = {}", tolerance),
                line_of(200));
    const double error = run.advance(0.1).distance_from(exact);
    // Diffusion magnifies nothing, so the steps' errors at most add up.
    EXPECT_LT(error,
              2 * tolerance * static_cast<double>(run.solver().effort().steps));
  }
}

TEST(Steps, ForcingInTimeIsFollowedByBothSchemes) {
  for (const int cells : {2, 300}) {
    CellRun run("species = ['u']\nkinetics.u = 'cos(3*t)*u'\ndiffusion.u = 1\n"
                "initial.u = '1 + 0.1*cos(pi*x)'\nsolver.tolerance = 1e-7",
                line_of(cells));
    EXPECT_NEAR(run.advance(2).summary().total, std::exp(std::sin(6) / 3),
                5e-5);
  }
}

} // namespace
} // namespace warren::testing
