#include <numbers>
#include <numeric>

#include <gmock/gmock.h>

#include "methods/cells/cell_solver.hpp"
#include "methods/common/updatable_solver.hpp"
#include "methods/continuum/continuum_solver.hpp"
#include "methods/stochastic/ensemble.hpp"
#include "simulation_from_text.hpp"
#include "solvers/system/semi_discrete_system.hpp"
#include "territory/landscape/point_values.hpp"

namespace warren::testing {
namespace {

std::unique_ptr<Solver> interpreted_cells(const Problem &problem,
                                          Warnings &warnings) {
  return make_cell_solver(problem, warnings, KernelChoice::interpreted);
}

void step_to(UpdatableSolver &run, double time) {
  while (run.solver().time() < time)
    run.solver().step(time);
}

TEST(PointValues, AreExactForFormulasAndLinearBetweenListedCells) {
  const Simulation file(interpreted_cells, R"toml(species = ["u"]
    domain = { size = [4], cells = [4] }
    parameters.a = 3
    fields = { listed = [1, 3, 5, 7], wave = "sin(a*x)", both = "wave*listed" }
    initial.u = "1 + x")toml");
  const Problem &p = file.problem();
  const CellState state{p.model, p.domain, p.landscape.fields,
                        p.landscape.initial, 2};
  std::vector<SamplePoint> points;
  for (int k = 0; k < 50; ++k) {
    const Point x{0.5 + 3 * uniform_draw(1, k), 0, 0};
    points.push_back({x, p.domain.interpolate(x)});
  }
  const std::vector<double> values = evaluate_at_points(
      Expr(Symbol::field(2)) + Expr(Symbol::species(0)) * Symbol::time(), state,
      points);
  for (std::size_t k = 0; k < points.size(); ++k) {
    const double x = points[k].position[0];
    EXPECT_NEAR(values[k], std::sin(3 * x) * 2 * x + (1 + x) * 2, 1e-13);
  }
}

/// The method, and its stepper.
class FieldUpdate
    : public ::testing::TestWithParam<std::pair<bool, const char *>> {
protected:
  static UpdatableSolver start(Simulation &file) {
    return {file.problem(),
            GetParam().first ? SolverFactory(make_continuum_solver)
                             : interpreted_cells,
            file.warnings};
  }
  static Simulation read(const std::string &toml) {
    return {interpreted_cells, toml + R"(
      species = ["u"]
      domain = { size = [1], cells = [20] }
      time.end = 2
      solver = { tolerance = 1e-7, stepper = ")" +
                                   GetParam().second + "\" }"};
  }
};

TEST_P(FieldUpdate, TheSystemTakesAnyStateAndParameters) {
  Simulation file = read(R"toml(parameters = { a = 1.5, r = "a^2" }
    fields.H = "r*x"
    kinetics.u = "H*u - max(u - 5, 0)"
    diffusion.u = "a"
    initial.u = 1)toml");
  UpdatableSolver run = start(file);
  const std::vector<double> u(run.solver().unknowns().size(), 4);
  run.solver().set_unknowns(u);
  EXPECT_NEAR(run.solver().summary(0).total, 4, 1e-13);
  EXPECT_EQ(run.solver().system()->switching_functions().size(), 1);

  // The rows of F sum to the integral of a^2 x u, which is 2 a^2.
  const auto &all = run.problem().model.parameters;
  const auto a = static_cast<int>(
      std::ranges::find(all, "a", &Parameter::name) - all.begin());
  std::vector<double> f = run.parameter_derivative(a);
  EXPECT_NEAR(std::reduce(f.begin(), f.end()), 4 * 1.5, 1e-8);
  run.set_parameter(a, 3, file.warnings);
  run.solver().system()->residual(0, run.solver().unknowns(), f);
  EXPECT_NEAR(std::reduce(f.begin(), f.end()), 2 * 9, 1e-10);
}

TEST_P(FieldUpdate, ChangesAGrowthRateAndTheFieldsMadeFromIt) {
  Simulation file = read(R"toml(fields = { rain = 1, r = "2*rain" }
    kinetics.u = "r*u"
    initial.u = 1)toml");
  UpdatableSolver run = start(file);
  step_to(run, 0.5);
  run.set_field(0, -Expr(Symbol::position(0)), file.warnings);
  step_to(run, 1);
  // u = exp(2/2) exp(-2x/2), read at the centre of a cell.
  EXPECT_NEAR(run.solver().values_at({0.275, 0, 0})[0], std::exp(1 - 0.275),
              1e-4);
}

TEST_P(FieldUpdate, ChangesTheRateAtWhichAWaveFades) {
  using std::numbers::pi;
  Simulation file = read(R"toml(fields.D = 0.02
    diffusion.u = "D"
    initial.u = "1 + cos(pi*x)")toml");
  UpdatableSolver run = start(file);
  step_to(run, 1);
  const double before = run.solver().values_at({0.01, 0, 0})[0];
  run.set_field(0, CellValues(20, 0.1), file.warnings);
  EXPECT_EQ(run.solver().values_at({0.01, 0, 0})[0], before);
  step_to(run, 2);
  // Three points a cell shrink the eigenvalue pi^2 to (2 sin(pi h/2)/h)^2.
  const double k = GetParam().first ? pi : 40 * std::sin(pi / 40);
  EXPECT_NEAR(run.solver().values_at({0.025, 0, 0})[0],
              1 + std::cos(pi * 0.025) * std::exp(-0.12 * k * k), 1e-4);
}

TEST_P(FieldUpdate, ReachesBoundariesAndVoidsAProofOfSign) {
  Simulation file = read(R"toml(fields.inflow = 1
    diffusion.u = 1
    boundary.left.u = { flux = "inflow" })toml");
  UpdatableSolver run = start(file);
  step_to(run, 1);
  EXPECT_THROW(run.set_field(0, CellValues(3), file.warnings), InputError);
  run.set_field(0, Expr(-3.0), file.warnings);
  step_to(run, 2);
  EXPECT_NEAR(run.solver().summary(0).total, 1 - 3, 1e-5);
}

INSTANTIATE_TEST_SUITE_P(Methods, FieldUpdate,
                         ::testing::Values(std::pair{false, "explicit"},
                                           std::pair{false, "implicit"},
                                           std::pair{false, "auto"},
                                           std::pair{true, "auto"}));

TEST(FieldUpdateOfIndividuals, KeepsEachReplicateAndChangesTheDeathRate) {
  Simulation file(interpreted_cells, R"toml(species = ["u"]
    domain = { size = [2], cells = [2] }
    time.end = 2
    fields.m = 0.2
    kinetics.u = "-m*u"
    initial.u = 100)toml");
  constexpr int replicates = 200;
  UpdatableSolver run(
      file.problem(),
      [](const Problem &problem, Warnings &warnings) {
        return make_ensemble(problem, {1, replicates, {}, false}, warnings);
      },
      file.warnings);
  const auto totals = [&] {
    return dynamic_cast<Ensemble &>(run.solver())
        .ensemble_statistics()
        .by_replicate;
  };
  step_to(run, 1);
  const std::vector<double> before = totals();
  run.set_field(0, CellValues{0, 1}, file.warnings);
  EXPECT_EQ(totals(), before);
  step_to(run, 2);
  // Survivors are binomial; five standard errors of their mean.
  for (const int cell : {0, 1}) {
    const double p = std::exp(-0.2 - cell);
    EXPECT_NEAR(run.solver().densities()[0][cell], 100 * p,
                5 * std::sqrt(100 * p * (1 - p) / replicates));
  }
}

} // namespace
} // namespace warren::testing
