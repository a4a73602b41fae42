#include "cell_run.hpp"
#include "territory/domain/refine.hpp"

namespace warren::testing {
namespace {

/// Leaves time error far below the tolerances of these tests.
const std::string accurately = "solver.tolerance = 1e-9\n";

std::string jump(const std::string &rule, const std::string &rate = "1") {
  return fmt::format("mechanism = [{{rule = \"{}\", rate = \"{}\"}}]\n", rule,
                     rate);
}

TEST(TwoCells, RandomWalkersEvenOutAtRateOverSpacingSquared) {
  CellRun run("species = ['u']\ninitial.u = [1, 0]\n" + accurately +
                  jump("u -> u'", "0.3"),
              line_of(2));
  EXPECT_NEAR(run.advance(0.5).density()[0],
              0.5 + 0.5 * std::exp(-2 * 0.3 / 0.25 * 0.5), 1e-8);
}

TEST(TwoCells, PairsSplitUpAtTheRateOfTheirSum) {
  // (u1 - u2)' = -2 (u1^2 - u2^2), and u1 + u2 = 3.
  CellRun run("species = ['u']\ninitial.u = [2, 1]\n" + accurately +
                  jump("2 u -> u + u'"),
              line_of(2, 2));
  EXPECT_NEAR(run.advance(0.2).density()[0], 1.5 + 0.5 * std::exp(-1.2), 1e-8);
}

TEST(TwoCells, ExchangeKeepsEachCellsHeadCount) {
  // With N = A + B = (1, 3): A1' = A2 N1 - A1 N2 = 1 - 4 A1.
  CellRun run("species = ['A', 'B']\ninitial = {A = [1, 0], B = [0, 3]}\n" +
                  accurately + jump("A + B' -> A' + B"),
              line_of(2, 2));
  run.advance(0.3);
  EXPECT_NEAR(run.density(0)[0], 0.25 + 0.75 * std::exp(-1.2), 1e-8);
  EXPECT_NEAR(run.density(0)[1] + run.density(1)[1], 3, 1e-14);
}

/// A rule, with its continuum flux of A from A, B and their slopes a, b.
struct Row {
  const char *rule;
  const char *rate;
  double (*flux)(double A, double B, double a, double b);
};

TEST(Jumps, EveryRuleMovesAnimalsAsItsContinuumFluxSays) {
  // Z = 1 - (A + B)/5, and F = 2 everywhere.
  // clang-format off
  const std::vector<Row> rows{
    {"A -> A'", "1", [](double, double, double a, double) { return a; }},
    {"F + A + F' + B' -> F + B + F' + A'", "1", [](double A, double B, double a, double b) { return 4 * (B * a - A * b); }},
    {"F + A + F' + A' <-> F + 2 A + F'", "1", [](double A, double, double a, double) { return 8 * A * a; }},
    {"A + Z' -> A' + Z", "1", [](double A, double B, double a, double b) { return (1 - (A + B) / 5) * a + A * (a + b) / 5; }},
    {"A + B + Z' -> A' + B' + Z'", "1", [](double A, double B, double a, double b) { return (1 - (A + B) / 5) * (a * B + A * b) + A * B * (a + b) / 5; }},
    {"2 A -> A + A'", "1", [](double A, double, double a, double) { return 2 * A * a; }},
    {"A + B' -> A' + B'", "1", [](double A, double B, double a, double b) { return B * a - A * b; }},
    {"A + B -> A' + B", "1", [](double A, double B, double a, double b) { return B * a + A * b; }},
    {"A + B' -> A' + B", "1", [](double A, double B, double a, double b) { return B * a - A * b; }},
    {"A -> A'", "1 + 2*A + 3*B", [](double A, double B, double a, double b) { return (1 + 4 * A + 3 * B) * a + 3 * A * b; }},
  };
  // clang-format on
  for (const Row &row : rows) {
    // Two cells a thousandth apart, about A = 1 and B = 0.7, for a time in
    // which the slopes change by 1e-5 at most.
    CellRun run("species = ['A', 'B', 'F']\ndefinitions.Z = '1 - (A + B)/5'\n"
                "initial = {A = '1 + 2*(x - 1e-3)', B = '0.7 - 3*(x - 1e-3)', "
                "F = 2}\n" +
                    jump(row.rule, row.rate),
                line_of(2, 2e-3));
    const double before = run.density()[0];
    const double flux =
        (run.advance(1e-13).density()[0] - before) / 1e-13 * 1e-3;
    EXPECT_NEAR(flux / row.flux(1, 0.7, 2, -3), 1, 1e-4) << row.rule;
  }
}

TEST(Spread, CrowdedFoxesFollowBarenblattsProfile) {
  CellRun run(R"toml(species = ['u']
initial.u = 'max(0, 1 - (x^2 + y^2)/16)'
domain = {size = [16, 16], cells = [96, 96], origin = [-8, -8]}
time = {start = 1, end = 4}
)toml" + jump("2 u -> u + u'"),
              nullptr, compiled);
  const double total = run.summary().total;
  const auto exact = [](const Point &p) {
    return std::max(0.0, 1 - (p[0] * p[0] + p[1] * p[1]) / 32) / 2;
  };
  // The kink at the edge, of slope 0.18, is rounded over about a cell of 1/6.
  EXPECT_LT(run.advance(4).distance_from(exact), 1e-3);
  EXPECT_NEAR(run.summary().max, 0.5, 1e-3);
  EXPECT_GE(run.summary().min, 0);
  EXPECT_NEAR(run.summary().total / total, 1, 1e-13);
}

const std::string fisher =
    "species = ['u']\nkinetics.u = 'u*(1 - u)'\ndiffusion.u = 1\n";

TEST(Spread, TheExactFisherFrontKeepsItsSpeed) {
  CellRun run(fisher + accurately +
                  "initial.u = '(1 + exp((x - 40)/sqrt(6)))^-2'",
              line_of(1200, 120));
  // With u = 1 behind the front, the total is its position. h^2 is 0.01.
  const double before = run.summary().total;
  EXPECT_NEAR((run.advance(10).summary().total - before) / 10, 5 / std::sqrt(6),
              1e-3);
}

TEST(Spread, AnInvasionTendsToFishersSpeedAndNothingGrowsAheadOfIt) {
  CellRun run(fisher + "initial.u = 'x < 5'", line_of(3000, 600), compiled);
  const double before = run.advance(80).summary().total;
  // Bramson's lag is 3/(2t); the lattice adds h^2/12 = 0.003.
  EXPECT_NEAR((run.advance(120).summary().total - before) / 40, 2 - 1.5 / 100,
              0.01);
  // Round-off of 1e-16 out here would have grown to 1 by t = 37.
  EXPECT_LT(run.density().back(), 1e-100);
}

double cosine_error(std::unique_ptr<Domain> domain) {
  CellRun run("species = ['u']\ninitial.u = '2 + cos(pi*x)*cos(pi*y)'\n"
              "solver.tolerance = 1e-7\n" +
                  jump("u -> u'"),
              std::move(domain), compiled);
  return run.advance(0.05).distance_from([](const Point &p) {
    return 2 +
           std::exp(-0.1 * pi * pi) * std::cos(pi * p[0]) * std::cos(pi * p[1]);
  });
}

TEST(Convergence, IsOfSecondOrderOnALattice) {
  const auto error = [](int n) {
    return cosine_error(make_domain(Box{2, {n, 2L * n, 1}}));
  };
  EXPECT_NEAR(std::log2(error(12) / error(24)), 2, 0.05);
}

TEST(Convergence, IsOfSecondOrderOnARoughMesh) {
  const auto error = [](int times) {
    return cosine_error(make_domain(refine(rough_square(6, 0.24), times)));
  };
  EXPECT_NEAR(std::log2(error(2) / error(3)), 2, 0.1);
}

TEST(Entropy, NeverRisesUnderDetailedBalance) {
  CellRun run(R"toml(species = ['A', 'B']
initial = {A = 'rand()', B = '2*rand()'}
mechanism = [{rule = "A + B' -> A' + B", rate = 1},
             {rule = "2 A <-> A + A'", rate = 0.3}]
observables.entropy = 'A*(log(A) - 1) + B*(log(B) - 1)'
domain = {size = [10, 10], cells = [10, 10]}
)toml");
  double last = observe(run.solver(), run.problem())[0];
  for (int k = 1; k <= 30; ++k) {
    const double now = observe(run.advance(0.1 * k).solver(), run.problem())[0];
    EXPECT_LT(now, last);
    last = now;
  }
}

TEST(Habitat, FickEvensOutWhileWalkersGatherWhereTheyAreSlow) {
  const std::string habitat = "species = ['u']\ninitial.u = '2*x'\n"
                              "fields.D = 'if(x < 0.5, 1, 0.01)'\n";
  CellRun fick(habitat + "diffusion.u = 'D'", line_of(20));
  EXPECT_NEAR(fick.advance(300).density().back(), 1, 1e-4);
  CellRun walk(habitat + jump("u -> u'", "D"), line_of(20));
  EXPECT_NEAR(walk.advance(300).density().front(), 2.0 / 101, 1e-5);
  EXPECT_NEAR(walk.density().back(), 200.0 / 101, 1e-4);
}

TEST(Habitat, AProfileOfEvenFluxIsAtRestAcrossAnEdge) {
  // The flux is 2/101 on both sides. The ends are closed and so drift, but in
  // this time that reaches the edge only as exp(-0.5^2/(4 t)).
  const std::string model =
      "species = ['u']\ndiffusion.u = 'D'\n"
      "initial.u = 'if(x < 0.5, 1 - 2*x/101, 200*(1 - x)/101)'\n";
  const auto drift_at_edge = [](CellRun &run) {
    const double before = run.solver().values_at({0.49, 0.5, 0})[0];
    return run.advance(5e-4).solver().values_at({0.49, 0.5, 0})[0] - before;
  };
  CellRun lattice(model + "fields.D = 'if(x < 0.5, 1, 0.01)'", line_of(30));
  EXPECT_NEAR(drift_at_edge(lattice), 0, 1e-12);
  for (const KernelChoice kernel : {KernelChoice::interpreted, compiled}) {
    CellRun mesh(model + "fields.D.regions = {west = 1, east = 0.01}",
                 make_domain(rough_square(30, 0.2)), kernel);
    EXPECT_NEAR(drift_at_edge(mesh), 0, 1e-12);
  }
}

TEST(Periodic, ASineDecaysAcrossTheSeam) {
  CellRun run(R"toml(species = ['u']
diffusion.u = 1
initial.u = '1 + sin(2*pi*x)'
domain = {size = [1], cells = [202], periodic = true}
)toml",
              nullptr, compiled);
  EXPECT_NEAR(run.advance(0.01).summary().max - 1, 0.673825, 2e-4);
  EXPECT_NEAR(run.density().front() + run.density().back(), 2, 1e-12);
}

TEST(Totals, AreWeightedByCellMeasure) {
  Mesh graded = rough_square(8, 0);
  for (Point &vertex : graded.vertices)
    vertex[0] *= vertex[0];
  CellRun run("species = ['u']\ndiffusion.u = 1\ninitial.u = 'x'",
              make_domain(graded));
  for (const double time : {0.0, 0.01, 1.0})
    EXPECT_NEAR(run.advance(time).summary().total, 0.5, 1e-13);
}

void expect_non_negative_and_conserved(CellRun &run, double first_time) {
  const double total = run.summary().total;
  for (int k = 0; k < 10; ++k) {
    run.advance(first_time * std::pow(3, k));
    EXPECT_GE(run.summary().min, 0);
    EXPECT_NEAR(run.summary().total / total, 1, 1e-12);
  }
}

TEST(Signs, ASharpPatchOnObtuseElementsLeavesNoRipples) {
  const std::string patch = "species = ['u']\ndiffusion.u = 1\n";
  CellRun triangles(patch + "initial.u = 'x + y < 0.7'",
                    make_domain(rough_square(20, 0.24)));
  ASSERT_GT(triangles.domain().graph()->negative_share(), 0.1);
  expect_non_negative_and_conserved(triangles, 1e-6);

  Warnings warnings;
  CellRun tetrahedra(patch + "initial.u = 'x > 2'",
                     load_domain({MeshFile{"meshes/pond.msh"}}, warnings));
  ASSERT_GT(tetrahedra.domain().graph()->negative_share(), 0.1);
  expect_non_negative_and_conserved(tetrahedra, 1e-3);
}

TEST(Signs, SteepTaxisEmptiesCellsButNoFurther) {
  CellRun run("species = ['u']\nfields.food = '200*x'\ninitial.u = 1\n"
              "diffusion.u = {u = 1, food = '-u'}",
              line_of(20));
  expect_non_negative_and_conserved(run, 1e-5);
  // Even with its neighbour empty, the last cell gains more than it loses.
  EXPECT_NEAR(run.density().back(), 20, 1e-3);
}

TEST(Signs, AModelThatGoesNegativeIsLeftToDoSo) {
  CellRun run(
      "species = ['u']\nkinetics.u = -1\ndiffusion.u = 1\ninitial.u = 1",
      line_of(4));
  EXPECT_NEAR(run.advance(3).summary().max, -2, 1e-12);
}

} // namespace
} // namespace warren::testing
