#include "studies/verification/comparison.hpp"

#include <numbers>

#include <gmock/gmock.h>

#include "methods/cells/cell_solver.hpp"
#include "methods/continuum/continuum_solver.hpp"
#include "simulation_from_text.hpp"

namespace warren::testing {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;

Comparison compared(const std::string &toml, int n_levels = 3,
                    std::unique_ptr<Domain> domain = nullptr,
                    const ComparisonObserver &observer = {}) {
  const SolverFactory cells = [](const Problem &problem, Warnings &warnings) {
    return make_cell_solver(problem, warnings);
  };
  Simulation file(cells, toml, std::move(domain));
  return compare_methods(file.problem(), n_levels, cells, make_continuum_solver,
                         file.warnings, observer);
}

const std::string sixteen_cells = "domain = { size = [1], cells = [16] }\n";

TEST(Comparison, MechanismsAgreeWithTheirContinuumAtSecondOrder) {
  for (const std::string rule : {"F + A + F' + B' -> F + B + F' + A'",
                                 "A + Z' -> A' + Z", "2 F -> F + F'"}) {
    const Comparison result = compared(sixteen_cells + R"toml(
      species = ["A", "B", "F"]
      definitions.Z = "1 - (A + B)/4"
      initial = { A = "1 + cos(pi*x)/2", B = "1 - cos(2*pi*x)/3", F = "1 + cos(pi*x)/4" }
      time.end = 0.02
      [[mechanism]]
      rate = 1
      rule = ")toml" + rule + '"');
    // The h^4 term is about (k h)^2/12 = 0.003 of the h^2 term.
    EXPECT_NEAR(result.order.value_or(0), 2, 0.1) << rule << result.reason;
    EXPECT_EQ(result.agreement, Agreement::close);
    EXPECT_THAT(result.notes, IsEmpty());
  }
}

TEST(Comparison, TheDifferenceIsTheLatticesOwnWhateverTheToleranceAndUnits) {
  // cos(k x) decays at k^2 in the continuum, and at (2/h sin(k h/2))^2 in
  // cells.
  const Comparison result = compared(sixteen_cells + R"toml(
    species = ["u", "large"]
    diffusion.u = 1
    initial = { u = "1e-12*cos(pi*x)", large = 1e9 }
    time.end = 0.2
    solver = { degree = 4, tolerance = 0.1 })toml");
  ASSERT_EQ(result.levels.size(), 3);
  const double k = std::numbers::pi;
  for (const ComparedLevel &level : result.levels) {
    EXPECT_DOUBLE_EQ(level.h * level.cells, 1);
    const double rate = std::pow(2 / level.h * std::sin(k * level.h / 2), 2);
    // A tenth moved at the last tightening, and much less is left.
    EXPECT_NEAR(level.difference / (1 - std::exp((rate - k * k) * 0.2)), 1,
                0.03);
  }
}

TEST(Comparison, CoarseCellsAreCalledTooLarge) {
  // Four cells to a wave decay 19% too slowly: 1 - exp(-0.19*3.2) is 45%.
  const Comparison result = compared(R"toml(
    species = ["u"]
    diffusion.u = 1
    initial.u = "cos(4*pi*x)"
    domain = { size = [1], cells = [8] }
    time.end = 0.02)toml");
  EXPECT_EQ(result.agreement, Agreement::poor);
  EXPECT_THAT(result.verdict, HasSubstr("times narrower"));
}

TEST(Comparison, ChaosHasNoOrder) {
  // Lorenz's system parts neighbours as exp(0.9 t).
  const Comparison result = compared(R"toml(
    species = ["a", "b", "c"]
    kinetics = { a = "10*(b - a)", b = "a*(28 - c) - b", c = "a*b - 8/3*c" }
    diffusion = { a = 1e-3, b = 1e-3, c = 1e-3 }
    initial = { a = "-6 + cos(pi*x)/10", b = -9, c = 20 }
    domain = { size = [1], cells = [2] }
    solver.degree = 1
    time.end = 15)toml",
                                     2);
  EXPECT_FALSE(result.order);
  EXPECT_THAT(result.reason, HasSubstr("chaotic"));
  EXPECT_EQ(result.agreement, Agreement::unknown);
}

TEST(Comparison, AnIllPosedContinuumHasNoOrder) {
  // D = 1 - A^2 is negative from the start, or once A has grown past 1.
  for (const auto &[start, words] : {std::pair{"2", "ill-posed at the start"},
                                     std::pair{"0.5", "became ill-posed"}}) {
    const Comparison result = compared(sixteen_cells + R"toml(
      species = ["A"]
      kinetics.A = "A"
      diffusion.A = 1
      mechanism = [{ rule = "A + 2 A' -> 3 A'", rate = 1 }]
      time.end = 1
      initial.A = )toml" + start);
    EXPECT_FALSE(result.order);
    EXPECT_THAT(result.reason, HasSubstr(words));
  }
}

TEST(Comparison, EqualSolutionsAndSingleLevelsHaveNoOrder) {
  const std::string uniform = sixteen_cells +
                              "species = ['u']\ndiffusion.u = 1\n"
                              "initial.u = 3\ntime.end = 1";
  EXPECT_THAT(compared(uniform, 2).reason, HasSubstr("round-off"));
  const Comparison single = compared(uniform, 1);
  EXPECT_THAT(single.reason, HasSubstr("one level"));
  EXPECT_EQ(single.agreement, Agreement::close);
}

TEST(Comparison, SteppedHabitatsAreNamed) {
  const Comparison result = compared(sixteen_cells + R"toml(
    species = ["u"]
    fields.cover = "if(x < 0.5, 1, 0.2)"
    mechanism = [{ rule = "u -> u'", rate = "cover" }]
    initial.u = 1
    time.end = 0.05)toml",
                                     2);
  EXPECT_THAT(result.notes,
              ElementsAre(HasSubstr("steps in the field 'cover'")));
}

TEST(Comparison, FinerLevelsInheritRandomData) {
  for (const bool on_mesh : {false, true}) {
    // Steps in a box, and linear pieces on a mesh, both keep the total.
    std::vector<double> totals;
    ComparisonObserver observer;
    observer.on_level = [&](const ComparedLevel &, const Domain &domain,
                            const auto &cells, const auto &) {
      totals.push_back(0);
      for (std::int64_t cell = 0; cell < domain.n_cells(); ++cell)
        totals.back() += domain.cell_measure(cell) * cells[0][cell];
    };
    const Comparison result = compared(
        R"toml(
      species = ["u"]
      diffusion.u = 1
      initial.u = "rand()"
      domain = { size = [1, 1], cells = [3, 2] }
      time.end = 0.02)toml",
        3, on_mesh ? make_domain(rough_square(2, 0.2)) : nullptr, observer);
    ASSERT_EQ(totals.size(), 3);
    EXPECT_NEAR(totals[2], totals[0], 1e-12);
    EXPECT_THAT(result.notes, ElementsAre(HasSubstr("the initial 'u'")));
  }
}

} // namespace
} // namespace warren::testing
