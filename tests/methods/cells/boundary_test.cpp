#include "cell_run.hpp"

namespace warren::testing {
namespace {

/// Each test runs with explicit and with implicit steps.
class Boundaries : public ::testing::TestWithParam<const char *> {
protected:
  static CellRun run_on(std::unique_ptr<Domain> domain, const std::string &toml,
                        double tolerance = 1e-6) {
    return CellRun(
        fmt::format(
            "species = ['u']\nsolver = {{stepper = '{}', tolerance = {}}}\n{}",
            GetParam(), tolerance, toml),
        std::move(domain));
  }
};

INSTANTIATE_TEST_SUITE_P(Cells, Boundaries,
                         ::testing::Values("explicit", "implicit"));

TEST_P(Boundaries, TheFluxAcrossAHabitatEdgeIsThatOfResistancesInSeries) {
  CellRun run = run_on(line_of(10), R"toml(
fields.D = 'if(x < 0.5, 1, 0.01)'
diffusion.u = 'D'
boundary = {left.u.value = 1, right.u.value = 0}
)toml");
  const CellValues &u = run.advance(300).density();
  EXPECT_NEAR((u[0] - u[1]) / 0.1, 2.0 / 101, 1e-5);
  EXPECT_NEAR(0.01 * u[9] / 0.05, 2.0 / 101, 1e-6);
}

TEST_P(Boundaries, AFluxAddsItsIntegralToTheTotal) {
  const std::string toml = "diffusion.u = 1\nboundary.all.u.flux = '(1 + x)*t'";
  // Round the unit square, 1 + x integrates to 6.
  CellRun box = run_on(make_domain(Box{2, {7, 5, 1}}), toml);
  EXPECT_NEAR(box.advance(1).summary().total, 3, 1e-5);
  CellRun mesh = run_on(make_domain(rough_square(6, 0.2)), toml);
  EXPECT_NEAR(mesh.advance(1).summary().total, 3, 1e-5);
}

TEST_P(Boundaries, ValuesThatMoveWithTimeAreMetToSecondOrder) {
  // The exact solution is exp(-t) cos(x) + exp(-4 t) sin(2 y) + 2.
  const std::string toml = R"toml(
diffusion.u = 1
initial.u = 'cos(x) + sin(2*y) + 2'
boundary.all.u.value = 'exp(-t)*cos(x) + exp(-4*t)*sin(2*y) + 2'
)toml";
  const auto error = [&](std::unique_ptr<Domain> domain) {
    return run_on(std::move(domain), toml, 1e-7)
        .advance(0.2)
        .distance_from([](const Point &p) {
          return std::exp(-0.2) * std::cos(p[0]) +
                 std::exp(-0.8) * std::sin(2 * p[1]) + 2;
        });
  };
  EXPECT_NEAR(std::log2(error(make_domain(Box{2, {6, 6, 1}})) /
                        error(make_domain(Box{2, {12, 12, 1}}))),
              2, 0.1);
  EXPECT_NEAR(std::log2(error(make_domain(rough_square(6, 0))) /
                        error(make_domain(rough_square(12, 0)))),
              2, 0.1);
}

TEST_P(Boundaries, ALeakInProportionToTheDensityIsOfSecondOrder) {
  // cos(x) has the slope -tan(1) cos(1) at x = 1, and decays at rate 1.
  const auto error = [](int cells) {
    return run_on(line_of(cells),
                  "diffusion.u = 1\ninitial.u = 'cos(x)'\n"
                  "boundary.right.u.flux = '-tan(1)*u'",
                  1e-8)
        .advance(1)
        .distance_from(
            [](const Point &p) { return std::cos(p[0]) / std::exp(1); });
  };
  EXPECT_NEAR(std::log2(error(10) / error(20)), 2, 0.1);
}

TEST_P(Boundaries, AValueThatSwitchesIsSetAtOnce) {
  CellRun run =
      run_on(make_domain(rough_square(4, 0)),
             "diffusion.u = 1\nboundary.all.u.value = 'if(t < 1, 0, 3)'", 1e-4);
  EXPECT_EQ(run.advance(0.9).summary().max, 0);
  EXPECT_DOUBLE_EQ(run.advance(1.001).density()[0], 3);
  EXPECT_NEAR(run.advance(3).summary().total, 3, 1e-3);
}

TEST_P(Boundaries, APopulationPersistsOnlyAboveTheCriticalPatchSize) {
  // A small population grows at the rate 1 - (pi/L)^2.
  for (const double length : {0.98 * pi, 1.02 * pi}) {
    CellRun run = run_on(line_of(100, length),
                         "diffusion.u = 1\nkinetics.u = 'u*(1 - u)'\n"
                         "initial.u = 1e-8\nboundary.all.u.value = 0");
    const double before = run.advance(3).summary().total;
    // The lattice changes the rate by (pi/100)^2/12 = 8e-5.
    EXPECT_NEAR(std::log(run.advance(4).summary().total / before),
                1 - std::pow(pi / length, 2), 2e-4);
  }
}

} // namespace
} // namespace warren::testing
