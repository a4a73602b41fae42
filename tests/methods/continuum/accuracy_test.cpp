#include "continuum_run.hpp"

namespace warren::testing {
namespace {

using std::numbers::pi;

/// The wave u = 2 + sin(w), v = 2 + cos(w) with w = k.x + t, under nonlinear
/// cross-diffusion. The sources are worked out by hand.
std::string manufactured(int dimension) {
  const std::array phases{"2*x", "2*x + y", "2*x + y - z"};
  return fmt::format(R"toml(
species = ["u", "v"]
solver.tolerance = 1e-8
[definitions]
k2 = {}
S = "sin({} + t)"
C = "cos({} + t)"
[diffusion]
u = {{ u = "1 + v", v = "0.5*u" }}
v = {{ u = "0.2*v", v = "1 + u" }}
[kinetics]
u = "C + k2*(3*S + C + 3*S*C) + (2 + S)*(2 + C) - u*v"
v = "-S + k2*(0.4*S + 3*C + 2.4*S*C)"
[initial]
u = "2 + S"
v = "2 + C"
[boundary.all]
u = {{ value = "2 + S" }}
v = {{ value = "2 + C" }}
[observables]
error = "sqrt(total((u - 2 - S)^2 + (v - 2 - C)^2))"
)toml",
                     3 + dimension, phases[dimension - 1],
                     phases[dimension - 1]);
}

using Refinable = std::function<std::unique_ptr<Domain>(int n)>;

/// On meshes this coarse, the order is within 0.3 of its limit.
void expect_order(const Refinable &domain_of, int n, int degree) {
  const auto error = [&](int cells) {
    auto domain = domain_of(cells);
    const std::string toml = manufactured(domain->dimension());
    ContinuumRun run(toml, degree, std::move(domain));
    run.advance(0.02);
    return run.observable();
  };
  EXPECT_NEAR(std::log2(error(n) / error(2 * n)), degree + 1, 0.3)
      << "degree " << degree;
}

/// Every level has the same few distortions, so that errors scale cleanly.
Refinable meshes_of(Shape shape) {
  return [shape](int n) {
    Mesh mesh = turned_at_random(unit_mesh(dimension_of(shape), shape, n));
    for (Point &x : mesh.vertices)
      x[0] *= 1 + 0.2 * x[1] - 0.1 * x[2];
    return make_domain(std::move(mesh));
  };
}

TEST(Manufactured, ConvergesAtDegreePlusOneOnLines) {
  for (int degree = 1; degree <= 4; ++degree)
    expect_order([](int n) { return unit_box(1, n); }, 3, degree);
}

TEST(Manufactured, ConvergesAtDegreePlusOneOnQuadrilaterals) {
  for (int degree = 1; degree <= 4; ++degree)
    expect_order(meshes_of(Shape::quadrilateral), degree < 3 ? 4 : 2, degree);
}

TEST(Manufactured, ConvergesAtDegreePlusOneOnTrianglesAndMixedMeshes) {
  for (const int degree : {1, 2}) {
    expect_order(meshes_of(Shape::triangle), 4, degree);
    expect_order([](int n) { return make_domain(mixed_square(n, 0)); }, 4,
                 degree);
  }
}

TEST(Manufactured, ConvergesAtDegreePlusOneOnHexahedra) {
  expect_order(meshes_of(Shape::hexahedron), 3, 1);
  expect_order(meshes_of(Shape::hexahedron), 2, 2);
}

TEST(Manufactured, ConvergesAtDegreePlusOneOnTetrahedra) {
  expect_order(meshes_of(Shape::tetrahedron), 3, 1);
  expect_order(meshes_of(Shape::tetrahedron), 2, 2);
}

TEST(Continuum, FollowsBarenblattsProfileAndReportsItsUndershoot) {
  // u_t = (u^2)_xx, with u = t^(-1/3) max(0, 1 - x^2 t^(-2/3)/12).
  ContinuumRun run(R"toml(
species = ["u"]
mechanism = [{ rule = "2 u -> u + u'", rate = 1 }]
definitions.exact = "t^(-1/3)*max(0, 1 - x^2*t^(-2/3)/12)"
initial.u = "exact"
domain = { size = [12], cells = [120], origin = [-6] }
time = { start = 1, end = 3 }
observables.error = "abs(u - exact)"
)toml",
                   2);
  const double total = run.summary().total;
  EXPECT_NEAR(total, 4 * std::sqrt(12.0) / 3, 1e-3);
  run.advance(3);
  // The error is that of the two kinks: slope * h^2 is 0.003 at each.
  EXPECT_LT(run.observable(), 0.006);
  EXPECT_NEAR(run.at({0, 0, 0}), std::pow(3, -1.0 / 3), 5e-4);
  EXPECT_NEAR(run.summary().total, total, 1e-9);

  Warnings warnings;
  run.solver().add_warnings(warnings);
  EXPECT_LT(run.summary().min, 0);
  EXPECT_THAT(warnings, ::testing::ElementsAre(
                            ::testing::HasSubstr("'u' undershot zero")));
}

TEST(Continuum, APopulationPersistsOnlyAboveTheCriticalPatchSize) {
  // Skellam: on a square of side 10 with r = 1, only for D < 5.066.
  for (const double D : {5.06, 5.07}) {
    ContinuumRun run(fmt::format(R"toml(
species = ["u"]
parameters.D = {}
solver.tolerance = 1e-7
kinetics.u = "u*(1 - u)"
diffusion.u = "D"
initial.u = "1e-8*sin(pi*x/10)*sin(pi*y/10)"
boundary.all.u = {{ value = 0 }}
domain = {{ size = [10, 10], cells = [4, 4] }}
)toml",
                                 D),
                     3);
    const double before = run.advance(1).summary().total;
    const double rate = std::log(run.advance(2).summary().total / before);
    EXPECT_NEAR(rate, 1 - D * 2 * pi * pi / 100, 1e-5); // The rates are 1e-3.
  }
}

TEST(Continuum, SchnakenbergModesGrowAtThePublishedRates) {
  const std::map<int, double> rates{
      {4, -77.4194}, {5, 40.0696}, {6, 53.9883}, {7, 8.4083}, {8, -80.4061}};
  for (const auto &[mode, rate] : rates) {
    // J = 1000 (0.8, 1; -1.8, -1), whose first row gives the eigenvector.
    const double v = (rate + std::pow(mode * pi, 2) - 800) / 1000;
    ContinuumRun run(fmt::format(R"toml(
species = ["u", "v"]
parameters = {{ n = {}, ratio = {} }}
solver.tolerance = 1e-10
kinetics = {{ u = "1000*(0.1 - u + u^2*v)", v = "1000*(0.9 - u^2*v)" }}
diffusion = {{ u = 1, v = 10 }}
initial = {{ u = "1 + 1e-4*cos(n*pi*x)", v = "0.9 + 1e-4*ratio*cos(n*pi*x)" }}
observables.amplitude = "(u - 1)*cos(n*pi*x)"
)toml",
                                 mode, v),
                     4, unit_box(1, 24));
    const double before = run.observable();
    run.advance(0.01);
    // A step errs by 1e-6 of the amplitude, and there are some tens of them.
    EXPECT_NEAR(std::log(run.observable() / before) / 0.01, rate, 0.01);
  }
}

TEST(HabitatEdge, ADiffusivityKeepsItsStep) {
  ContinuumRun run(R"toml(
species = ["u"]
fields.D = "if(x < 0.5, 1, 0.01)"
diffusion.u = "D"
initial.u = "1 - x"
boundary = { left.u = { value = 1 }, right.u = { value = 0 } }
)toml",
                   2, unit_box(1, 8));
  // The steady state has the flux 2/101, and lies among the elements.
  EXPECT_NEAR((1 - run.advance(1000).solver().values_at({0.5, 0, 0})[0]) / 0.5,
              2.0 / 101, 1e-6);
}

TEST(HabitatEdge, FickSpreadsEvenlyButSlowLeaversPileUp) {
  const std::string start = "species = ['u']\ninitial.u = '2*x'\n"
                            "fields.D = 'if(x < 0.5, 1, 0.01)'\n";
  ContinuumRun fick(start + "diffusion.u = 'D'", 2, unit_box(1, 8));
  fick.advance(1000);
  EXPECT_NEAR(fick.summary().min, 1, 1e-5);
  EXPECT_NEAR(fick.summary().max, 1, 1e-5);

  for (const char *rate : {"D", "if(x < 0.5, 1, 0.01)", "if(D > 0.5, 1, 0.01)",
                           "if(x < 0.5 and t > -1, 1, 0.01 + 0*u)"})
    for (const int degree : {1, 2}) {
      ContinuumRun run(
          start +
              fmt::format("mechanism = [{{rule = \"u -> u'\", rate = '{}'}}]",
                          rate),
          degree, unit_box(1, 200));
      run.advance(1000);
      // Smearing the step moves up to two elements of the east's 100.
      EXPECT_NEAR(run.at({0.25, 0, 0}) * 101 / 2, 1, 0.02) << rate;
      EXPECT_NEAR(run.at({0.75, 0, 0}) / run.at({0.25, 0, 0}), 100, 1e-3);
    }
}

TEST(HabitatEdge, TheStateOfRestIsExactOnDistortedElements) {
  const std::string start =
      "species = ['u']\ninitial.u = 1\n"
      "fields.D = { regions = { west = 1 }, default = 0.01 }\n";
  for (const int degree : {1, 2}) {
    ContinuumRun run(start + "mechanism = [{rule = \"u -> u'\", rate = 'D'}]",
                     degree, rough_domain(Shape::triangle, 6));
    run.advance(2000);
    EXPECT_NEAR(run.at({0.1, 0.3, 0}), 2.0 / 101, 1e-6);
    EXPECT_NEAR(run.at({0.9, 0.6, 0}), 200.0 / 101, 1e-4);
    EXPECT_THAT(run.warnings, ::testing::IsEmpty());
  }
  // This state of rest is no power or exponential of the habitat.
  ContinuumRun other(start + "diffusion.u = { u = 1, D = 'u/(1 + u)' }", 1,
                     rough_domain(Shape::triangle, 6));
  EXPECT_THAT(other.warnings, ::testing::ElementsAre(::testing::HasSubstr(
                                  "steps within one element")));
}

TEST(HabitatEdge, ARegionsDiffusivityIsConstantInEachElement) {
  ContinuumRun run(R"toml(
species = ["u"]
fields.D = { regions = { west = 1 }, default = 0.01 }
definitions.steady = "if(x < 0.5, 1 - 2*x/101, 200*(1 - x)/101)"
diffusion.u = "D"
boundary.all.u = { value = "steady" }
)toml",
                   1, rough_domain(Shape::triangle, 4));
  run.advance(1000);
  EXPECT_NEAR(run.at({0.5, 0.4, 0}), 100.0 / 101, 1e-6);
}

TEST(PeriodicBox, ASineDecaysAsOnACircleEvenOneOrTwoCellsWide) {
  for (const int width : {1, 2}) {
    ContinuumRun run(fmt::format(R"toml(
species = ["u"]
solver.tolerance = 1e-8
diffusion.u = 1
initial.u = "1 + sin(2*pi*x)"
domain = {{ size = [1, 1], cells = [16, {}], periodic = true }}
)toml",
                                 width),
                     3);
    run.advance(0.01);
    // Cubics on 16 cells err by about 1e-5.
    EXPECT_NEAR(run.at({0.25, 0.3, 0}) - 1, 0.673825, 2e-5);
    EXPECT_NEAR(run.at({0, 0.9, 0}), 1, 1e-7);
    EXPECT_EQ(run.solver().effort().unknowns, 48 * 3 * width);
  }
}

TEST(BoundaryFlux, ChangesTheTotalByItsIntegralOnEveryShape) {
  // The integral of x over the boundary of the unit cube is its dimension.
  const std::string toml = "species = ['u']\ndiffusion.u = 1\ninitial.u = 1\n"
                           "solver.tolerance = 1e-6\n"
                           "boundary.all.u = { flux = '2*t*x' }";
  for (const Shape shape : {Shape::line, Shape::triangle, Shape::quadrilateral,
                            Shape::tetrahedron, Shape::hexahedron}) {
    ContinuumRun run(toml, 2, rough_domain(shape, 2));
    EXPECT_NEAR(run.advance(1).summary().total, 1 + dimension_of(shape), 1e-5);
  }
}

TEST(BoundaryFlux, MayDependOnTheSpecies) {
  // With -u'(0) = 3 - u(0) and u'(1) = -u(1), the steady state is 2 - x.
  ContinuumRun run("species = ['u']\ndiffusion.u = 1\n"
                   "boundary.bottom.u = { flux = '3 - u' }\n"
                   "boundary.top.u = { flux = '-u' }",
                   1, unit_box(3, 2));
  EXPECT_NEAR(run.advance(100).solver().values_at({0.1, 0.3, 0.8})[0], 1.7,
              1e-5);
}

TEST(Continuum, AVeryFastReactionAtDegreeFourDiffusesAsItsMixture) {
  // Incomplete factors hide some modes of this matrix from the residual.
  ContinuumRun run(R"toml(
species = ["A", "B"]
kinetics = { A = "-1e8*(A*A - B)", B = "1e8*(A*A - B)/2" }
diffusion = { A = 0.1, B = 0.01 }
initial = { A = "3 + 0.05*cos(pi*x)*cos(2*pi*y)", B = 0 }
)toml",
                   4, unit_box(2, 5));
  // At once B = A^2 with A + 2 B unchanged, which is a wave of height 0.01 on
  // A = 1. Then (1 + 4 A) dA/dt = div((0.1 + 0.04 A) grad A), so D = 0.14/5. A
  // crest minus a trough has no term in the height squared.
  run.advance(1);
  const double height = (run.at({0, 0, 0}) - run.at({1, 0, 0})) / 2;
  // The default tolerance, on densities of 1.
  EXPECT_NEAR(height, 0.01 * std::exp(-0.028 * 5 * pi * pi), 1e-4);
}

} // namespace
} // namespace warren::testing
