#include "continuum_run.hpp"
#include "methods/continuum/galerkin_system.hpp"
#include "methods/continuum/reference_element.hpp"

namespace warren::testing {
namespace {

using ::testing::AllOf;
using ::testing::HasSubstr;
using ::testing::ThrowsMessage;

const std::string crowded = R"toml(
species = ["A", "B", "still"]
fields.K = "1 + 0.5*sin(3*x)"
definitions.Z = "1 - (A + B)/6"
kinetics = { A = "A*(1 - A/K) - A*B/(1 + A)", still = "B - still*t" }
diffusion.B = { B = "1 + A^2", K = "B" }
initial = { A = "1 + rand()", B = "1 + x", still = 1 }
boundary.all.A = { flux = "x - A*B" }
[[mechanism]]
rule = "A + Z' -> A' + Z"
rate = "K"
[[mechanism]]
rule = "A + B' -> A' + B"
rate = 0.3
)toml";

/// Every shape at its highest degree, and a periodic box of one cell.
std::vector<std::pair<std::unique_ptr<Domain>, int>> every_element() {
  std::vector<std::pair<std::unique_ptr<Domain>, int>> domains;
  domains.emplace_back(rough_domain(Shape::line, 5), 4);
  domains.emplace_back(rough_domain(Shape::quadrilateral, 3), 4);
  domains.emplace_back(rough_domain(Shape::triangle, 5), 2);
  domains.emplace_back(rough_domain(Shape::tetrahedron, 3), 2);
  domains.emplace_back(rough_domain(Shape::hexahedron, 3), 3);
  domains.emplace_back(make_domain(mixed_square(4, 0.15)), 2);
  domains.emplace_back(unit_box(2, 3), 1);
  return domains;
}

/// A model's semi-discrete system, without a stepper.
struct Assembly {
  Assembly(const std::string &toml, const Domain &domain, int degree,
           int threads = 1)
      : scenario(scenario_from(toml)),
        landscape(sample_landscape(scenario.model, domain, 0, warnings)),
        problem{.model = scenario.model,
                .domain = domain,
                .landscape = landscape,
                .end = 1,
                .threads = threads,
                .degree = degree},
        system(problem, warnings), u(system.initial_state()) {}

  std::vector<double> rates(const std::vector<double> &state) {
    std::vector<double> f(state.size());
    system.residual(0.5, state, f);
    return f;
  }

  std::vector<double> jacobian_times(const std::vector<double> &v) {
    const auto &[offsets, nodes] = system.pattern();
    const std::size_t n = system.species().size();
    std::vector<double> blocks(nodes.size() * n * n);
    system.jacobian(0.5, u, blocks);
    std::vector<double> product(v.size());
    for (std::size_t row = 0; row < v.size(); ++row)
      for (auto k = offsets[row / n]; k < offsets[row / n + 1]; ++k)
        for (std::size_t r = 0; r < n; ++r)
          product[row] +=
              blocks[(k * n + row % n) * n + r] * v[nodes[k] * n + r];
    return product;
  }

  Warnings warnings;
  Scenario scenario;
  Landscape landscape;
  Problem problem;
  continuum::GalerkinSystem system;
  std::vector<double> u;
};

TEST(Galerkin, TheJacobianMatchesCentralDifferences) {
  for (const auto &[domain, degree] : every_element()) {
    Assembly assembly(crowded, *domain, degree);
    std::vector<double> &u = assembly.u;
    u[1] = -3; // An undershoot, so that max(u, 0) is differentiated too.
    std::vector<double> v;
    std::vector<double> above;
    std::vector<double> below;
    for (const double value : u) {
      v.push_back(normal_draw(1, v.size()));
      above.push_back(value + 1e-6 * v.back());
      below.push_back(value - 1e-6 * v.back());
    }
    above = assembly.rates(above);
    below = assembly.rates(below);
    const std::vector<double> product = assembly.jacobian_times(v);
    double worst = 0;
    for (std::size_t k = 0; k < u.size(); ++k)
      worst =
          std::max(worst, std::abs((above[k] - below[k]) / 2e-6 - product[k]));
    // Differences over 1e-6 carry round-off of about 1e-10.
    EXPECT_LT(worst, 1e-8 * std::ranges::max(product)) << "degree " << degree;
  }
}

TEST(Galerkin, AUniformEquilibriumHasNoResidualAtAll) {
  auto domains = every_element();
  domains.emplace_back(rough_domain(Shape::triangle, 40), 1); // Unrolled.
  domains.emplace_back(rough_domain(Shape::quadrilateral, 50), 1);
  for (const auto &[domain, degree] : domains) {
    Assembly assembly(R"toml(species = ["u"]
      fields.K = 0.7
      kinetics.u = "u*(u - K)"
      diffusion.u = "1 + u*x^2"
      boundary.all.u = { flux = "u - K" }
      initial.u = 0.7)toml",
                      *domain, degree);
    EXPECT_THAT(assembly.rates(assembly.u), ::testing::Each(0.0))
        << "degree " << degree;
  }
}

TEST(Galerkin, ThreadsChangeNoBit) {
  const auto domain = rough_domain(Shape::triangle, 40);
  Assembly one(crowded, *domain, 2, 1);
  Assembly three(crowded, *domain, 2, 3);
  EXPECT_TRUE(one.rates(one.u) == three.rates(one.u));
  EXPECT_TRUE(one.jacobian_times(one.u) == three.jacobian_times(one.u));
}

void expect_interpreter_to_agree(const Domain &domain, int degree) {
  Assembly compiled(crowded, domain, degree);
  const char *set = std::getenv("WARREN_CXX");
  const std::string compiler = set != nullptr ? set : "";
  setenv("WARREN_CXX", "no-such-compiler", 1);
  Assembly interpreted(crowded, domain, degree);
  set != nullptr ? setenv("WARREN_CXX", compiler.c_str(), 1)
                 : unsetenv("WARREN_CXX");

  EXPECT_TRUE(compiled.system.is_compiled());
  EXPECT_FALSE(interpreted.system.is_compiled());
  EXPECT_EQ(interpreted.warnings.size(), 1);
  EXPECT_THAT(interpreted.rates(compiled.u),
              ::testing::Pointwise(::testing::DoubleNear(1e-12),
                                   compiled.rates(compiled.u)));
  compiled.u[1] = interpreted.u[1] = -3; // An undershoot.
  EXPECT_THAT(interpreted.jacobian_times(compiled.u),
              ::testing::Pointwise(::testing::DoubleNear(1e-11),
                                   compiled.jacobian_times(compiled.u)));
}

TEST(Galerkin, TheInterpreterAgreesWithTheCompiler) {
  expect_interpreter_to_agree(*rough_domain(Shape::quadrilateral, 3), 2);
}

TEST(Galerkin, UnrolledElementsAgreeWithTheInterpreter) {
  // Each has enough elements to be unrolled, which the interpreter never does.
  expect_interpreter_to_agree(*rough_domain(Shape::triangle, 33), 1);
  expect_interpreter_to_agree(*rough_domain(Shape::quadrilateral, 45), 1);
  expect_interpreter_to_agree(*rough_domain(Shape::tetrahedron, 8), 1);
}

TEST(Galerkin, LinearElementsAreThoseOfDealII) {
  using namespace continuum;
  using ::testing::DoubleNear;
  using ::testing::Pointwise;
  for (const Shape shape : {Shape::line, Shape::triangle, Shape::quadrilateral,
                            Shape::tetrahedron, Shape::hexahedron}) {
    const ReferenceElement &ours = ReferenceElement::of(shape, 1);
    const Rule rule = quadrature_rule(shape, 1);
    ASSERT_EQ(ours.rule.points.size(), rule.points.size());
    EXPECT_THAT(ours.rule.weights, Pointwise(DoubleNear(1e-14), rule.weights));
    for (const Point &point : rule.points)
      EXPECT_THAT(ours.rule.points,
                  ::testing::Contains(Pointwise(DoubleNear(1e-14), point)));

    const ShapeFunctions theirs = lagrange_functions(shape, 1, ours.nodes);
    const Point point{0.1, 0.23, 0.37};
    for (std::size_t i = 0; i < ours.nodes.size(); ++i)
      EXPECT_THAT(ours.functions(i, point),
                  Pointwise(DoubleNear(1e-14), theirs(i, point)));
  }
}

TEST(Galerkin, HexahedraTurnedAnyWayShareTheirNodes) {
  const auto domain = rough_domain(Shape::hexahedron, 3);
  for (int degree = 1; degree <= 4; ++degree) {
    Assembly assembly("species = ['u']\ninitial.u = 'x + 2*y - z'", *domain,
                      degree);
    EXPECT_EQ(assembly.u.size(), std::pow(3 * degree + 1, 3));
    // Nodes matched wrongly would spoil a linear function.
    const Expr error = Expr(Symbol::species(0)) - Symbol::position(0) -
                       2.0 * Symbol::position(1) + Symbol::position(2);
    EXPECT_LT(assembly.system.integrate(error * error, 0, assembly.u), 1e-25);
  }
}

TEST(InitialData, StepsListsAndDrawsKeepTheirTotals) {
  for (auto &[domain, degree] : every_element()) {
    Assembly assembly(R"toml(
species = ["edge", "cut", "drawn"]
initial = { edge = "if(x < 0.5, 2, 0)", cut = "x > 0.371", drawn = "rand()^2" }
)toml",
                      *domain, degree);
    const auto total = [&](int s) {
      return assembly.system.integrate(Symbol::species(s), 0, assembly.u);
    };
    // Thousands of points sample each element that a step cuts.
    EXPECT_NEAR(total(0), 1, 5e-4);
    EXPECT_NEAR(total(1), 0.629, 5e-4) << domain->n_cells() << " cells";
    double drawn = 0;
    for (std::int64_t cell = 0; cell < domain->n_cells(); ++cell)
      drawn += domain->cell_measure(cell) * assembly.landscape.initial[2][cell];
    EXPECT_NEAR(total(2), drawn, 1e-12);
    EXPECT_GE(std::ranges::min(assembly.u), 0);
  }
}

TEST(InitialData, AStepAlongElementSidesAndASingularNodeAreExact) {
  ContinuumRun run("species = ['u', 'v']\n"
                   "initial = {u = 'if(x <= 0.5, 2, 0)', v = '-x*log(x)'}",
                   2, unit_box(2, 8));
  EXPECT_NEAR(run.summary(0).total, 1, 1e-13);
  EXPECT_NEAR(run.summary(1).total, 0.25, 1e-5); // Simpson's rule.
}

TEST(Continuum, ReadsAQuadraticExactlyAtProbesCellsAndFramePoints) {
  const auto exact = [](const Point &x) { return x[0] * x[0] + 1; };
  for (auto &[domain, degree] : every_element()) {
    if (degree < 2)
      domain = unit_box(2, 3);
    Point probe{};
    std::fill_n(probe.begin(), domain->dimension(), 0.43);
    ContinuumRun run(
        "species = ['u']\ninitial.u = 'x^2 + 1'\nfields.K = '2*x'\n"
        "observables.area = 'u/(x^2 + 1)'",
        std::max(degree, 2), std::move(domain));
    EXPECT_NEAR(run.at(probe), exact(probe), 1e-9);
    EXPECT_LT(run.distance_from(exact), 1e-13);
    EXPECT_NEAR(run.observable(), 1, 1e-13);
    EXPECT_NEAR(run.summary().total, 4.0 / 3, 1e-13);

    const NodalGrid &grid = *run.solver().grid();
    const std::vector<double> values = run.solver().grid_values()[0];
    ASSERT_EQ(std::ssize(values), run.solver().effort().unknowns);
    for (std::size_t k = 0; k < values.size(); ++k) {
      ASSERT_NEAR(values[k], exact(grid.points[k]), 1e-13);
      ASSERT_NEAR(grid.fields[0][k], 2 * grid.points[k][0], 1e-13);
    }
  }
}

TEST(Continuum, JumpsConserveEachSpeciesThroughUndershoots) {
  ContinuumRun run(R"toml(
species = ["A", "B"]
initial = { A = "x < 0.3", B = "y > 0.6" }
observables.root = "sqrt(A)"
mechanism = [{ rule = "A + B' -> A' + B", rate = 1 },
             { rule = "2 A -> A + A'", rate = 0.5 }]
)toml",
                   2, make_domain(mixed_square(6, 0.2)));
  const std::array totals{run.summary(0).total, run.summary(1).total};
  run.advance(0.01);
  EXPECT_LT(run.summary(0).min, 0);
  EXPECT_GT(run.observable(), 0);
  // Only the linear solves are inexact.
  EXPECT_NEAR(run.summary(0).total, totals[0], 1e-9);
  EXPECT_NEAR(run.summary(1).total, totals[1], 1e-9);
}

TEST(IllPosed, IsRefusedAtTheStartWithItsEigenvalue) {
  const auto start = [] {
    ContinuumRun("species = ['A']\ninitial.A = 2\n"
                 "mechanism = [{rule = \"A + 2 A' -> 3 A'\", rate = 1}]",
                 2, unit_box(1, 4));
  };
  EXPECT_THAT(start,
              ThrowsMessage<InputError>(AllOf(
                  HasSubstr("model.toml:4:"), HasSubstr("real part -4 at x = "),
                  HasSubstr("A = 2"), HasSubstr("solver.method = \"cells\""))));
}

TEST(IllPosed, StopsTheRunWhenItArises) {
  // u = exp(t)/2, so D changes sign at log(2).
  ContinuumRun run("species = ['u']\ninitial.u = 0.5\nkinetics.u = 'u'\n"
                   "diffusion.u = '1e-3*(1 - u)'",
                   1, unit_box(1, 4));
  run.advance(0.69);
  EXPECT_THAT([&] { run.advance(0.7); },
              ThrowsMessage<ComputationError>(
                  AllOf(HasSubstr("became ill-posed"), HasSubstr("u = 1.00"))));
}

TEST(Continuum, RefusesWhatItCannotDoWithARemedy) {
  const auto refusal = [](const std::string &toml, int degree) -> std::string {
    try {
      ContinuumRun("species = ['u']\n" + toml, degree,
                   rough_domain(Shape::triangle, 2));
    } catch (const InputError &error) {
      return error.what();
    }
    return "";
  };
  EXPECT_THAT(refusal("", 3), AllOf(HasSubstr("model.toml:1:"),
                                    HasSubstr("degrees 1 and 2 only")));
  EXPECT_THAT(refusal("solver.stepper = 'explicit'", 1),
              AllOf(HasSubstr("model.toml:3:"), HasSubstr("\"auto\"")));
  EXPECT_THAT(refusal("mechanism = [{rule = \"u -> u'\", rate = 'x < t'}]", 1),
              HasSubstr("tanh"));
}

} // namespace
} // namespace warren::testing
