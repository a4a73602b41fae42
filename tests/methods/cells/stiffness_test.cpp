#include "cell_run.hpp"

namespace warren::testing {
namespace {

std::string with_stepper(const std::string &toml, const std::string &stepper) {
  return toml + "\nsolver.stepper = '" + stepper + "'\n";
}

/// A and B turn into each other so fast that A = 2 B, and the sum diffuses with
/// the mean diffusivity (2*1 + 4)/3 = 2.
const std::string fast_reaction = R"toml(species = ['A', 'B']
mechanism = [{rule = 'A -> B', rate = 1e8}, {rule = 'B -> A', rate = 2e8}]
diffusion = {A = 1, B = 4}
initial.A = '3*(1 + cos(pi*x))'
domain = {size = [1, 1], cells = [64, 64]}
time.end = 0.05
)toml";

TEST(Stiffness, AFastReactionIsFoundOutAndSteppedImplicitly) {
  CellRun run(fast_reaction, nullptr, compiled);
  const auto exact = [](const Point &p) {
    return 1 + std::exp(-0.1 * pi * pi) * std::cos(pi * p[0]);
  };
  // A few steps' worth of the tolerance.
  EXPECT_LT(run.advance(0.05).distance_from(exact, 1), 5e-4);
  EXPECT_NEAR(run.summary(0).total + run.summary(1).total, 3, 3e-10);
  EXPECT_EQ(run.solver().effort().stepper, "implicit");
  // The longest stabilised steps would take 80,000.
  EXPECT_LT(run.solver().effort().evaluations, 10000);
}

TEST(Stiffness, ExplicitStepsReturnWhenTheFastReactionEnds) {
  CellRun run(R"toml(species = ['u', 'v', 'w']
kinetics = {u = '-v', v = 'u', w = 'if(t < 1, 1e8, 1)*(u - w)'}
initial = {u = 1, w = 1}
time.end = 400
)toml",
              line_of(2));
  EXPECT_EQ(run.advance(1).solver().effort().stepper, "implicit");
  EXPECT_NEAR(run.density(2)[0], std::cos(1), 1e-3);
  EXPECT_EQ(run.advance(400).solver().effort().stepper, "explicit");
}

TEST(Stiffness, AMildProblemNeverStartsTheImplicitStepper) {
  CellRun run("species = ['u']\nkinetics.u = 'u*(1 - u)'\ndiffusion.u = 1\n"
              "initial.u = 'x < 5'\ntime.end = 20",
              line_of(200, 50));
  EXPECT_EQ(run.advance(20).solver().effort().linear_solves, 0);
}

TEST(Stiffness, BothSteppersSolveTheSameCrossDiffusion) {
  const std::string toml = R"toml(species = ['R', 'F']
fields.D.regions = {west = 1, east = 0.1}
definitions.Z = '1 - (R + F)/4'
kinetics = {R = 'R*(1 - R) - R*F/(R + 0.4)', F = 'sin(t)*F'}
diffusion.F = {F = 'D*(1 + F)', R = '-0.2*F'}
mechanism = [{rule = "R + Z' -> R' + Z", rate = '1 + x'}]
initial = {R = '1 + 0.5*cos(3*x)', F = 'exp(-y)'}
solver.tolerance = 1e-7
)toml";
  CellRun a(with_stepper(toml, "explicit"), make_domain(rough_square(8, 0.2)));
  CellRun b(with_stepper(toml, "implicit"), make_domain(rough_square(8, 0.2)));
  for (int s = 0; s < 2; ++s)
    // A hundred steps' worth of the tolerance.
    EXPECT_THAT(a.advance(0.5).density(s),
                ::testing::Pointwise(::testing::DoubleNear(1e-5),
                                     b.advance(0.5).density(s)));
}

TEST(Stiffness, ImplicitStepsKeepSignsAndTotalsOnObtuseTriangles) {
  CellRun run(with_stepper(
                  "species = ['u']\ndiffusion.u = 1\ninitial.u = 'x + y < 0.7'",
                  "implicit"),
              make_domain(rough_square(20, 0.24)));
  const double total = run.summary().total;
  for (const double time : {1e-5, 1e-4, 1e-3, 1e-2, 1.0}) {
    EXPECT_GE(run.advance(time).summary().min, 0);
    EXPECT_NEAR(run.summary().total / total, 1, 1e-10);
  }
}

TEST(FineCells, ASmallOscillationDiesAtItsTrueRate) {
  CellRun run(R"toml(species = ['u', 'v']
kinetics = {u = '-0.02*(u - 1) - 3*(v - 1)', v = '-0.02*(v - 1) + 3*(u - 1)'}
diffusion = {u = 0.1, v = 0.1}
initial = {u = '1 + 1e-8', v = 1}
solver.stepper = 'explicit'
)toml",
              line_of(400), compiled);
  run.advance(50);
  // Each step may err by sqrt(tolerance), or 1%, of its change.
  EXPECT_NEAR(std::hypot(run.summary(0).total - 1, run.summary(1).total - 1),
              1e-8 * std::exp(-1), 0.05e-8 * std::exp(-1));
}

TEST(Turing, SchnakenbergModesGrowAtTheirPublishedRates) {
  const std::array rates{-77.4194, 40.0696, 53.9883, 8.4083, -80.4061};
  for (int n = 4; n <= 8; ++n) {
    CellRun run(fmt::format(R"toml(species = ['u', 'v']
kinetics = {{u = '1000*(0.1 - u + u^2*v)', v = '1000*(0.9 - u^2*v)'}}
diffusion = {{u = 1, v = 10}}
initial = {{u = '1 + 1e-4*cos({0}*pi*x)', v = 0.9}}
solver.tolerance = 1e-11
)toml",
                            n),
                line_of(800), compiled);
    const auto amplitude = [&](double time) {
      return run.advance(time).solver().integrate(
          Expr(Symbol::species(0)) *
          Expr::apply(Op::cos, {n * pi * Expr(Symbol::position(0))}));
    };
    // By now the other eigenvector, at a rate below -1800, is gone.
    const double before = amplitude(0.008);
    // The lattice lowers k^2 by (k h)^2/12 = 8e-5 of it, which is 0.05.
    EXPECT_NEAR(std::log(amplitude(0.01) / before) / 0.002, rates[n - 4], 0.06);
  }
}

} // namespace
} // namespace warren::testing
