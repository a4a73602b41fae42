#include <numbers>

#include <gmock/gmock.h>

#include "lattice.hpp"
#include "warren/support/error.hpp"

namespace warren::testing {
namespace {

using ::testing::AllOf;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::ThrowsMessage;
using Words = std::vector<std::string>;
using Scalar = std::function<double(double time, double u)>;

/// du/dt = rate(t, u) in one cell.
Lattice one_cell(double start, const Scalar &rate, const Scalar &slope) {
  Lattice cell(1, 1, 0.3, {0});
  cell.set(0, everywhere(start));
  cell.kinetics = [=](double t, const double *u, double *f) {
    *f = rate(t, *u);
  };
  cell.derivatives = [=](double t, const double *u, double *j) {
    *j = slope(t, *u);
  };
  return cell;
}

Lattice logistic_cell() {
  return one_cell(
      0.1, [](double, double u) { return u * (1 - u); },
      [](double, double u) { return 1 - 2 * u; });
}

double logistic_error(const Lattice &cell, double time) {
  return cell.distance(0, everywhere(1 / (1 + 9 * std::exp(-time))));
}

/// Prothero and Robinson's problem, whose solution is 2 + sin t at any rate.
Lattice forced_cell(double rate) {
  Lattice cell = one_cell(
      2,
      [=](double t, double u) {
        return rate * (2 + std::sin(t) - u) + std::cos(t);
      },
      [=](double, double) { return -rate; });
  cell.is_forced = true;
  return cell;
}

/// With so loose a tolerance, each call takes the whole step.
void take_equal_steps(Lattice &lattice, double end, int steps) {
  ImplicitStepper stepper(lattice, lattice.u, 0, 1e9, {});
  for (int k = 0; k < steps; ++k) {
    const double until = end * (k + 1) / steps;
    ASSERT_EQ(stepper.step(end * k / steps, until), until);
    ASSERT_LE(lattice.latest_time, until);
  }
}

TEST(ImplicitSteps, ErrorFollowsTheTolerance) {
  for (const double tolerance : {1e-3, 1e-6, 1e-9}) {
    Lattice cell = logistic_cell();
    const Effort effort = run(cell, 4, tolerance);
    // The error is estimated at one order less than the step is taken, so even
    // the sum over all steps is about one tolerance.
    EXPECT_LT(logistic_error(cell, 4), 2 * tolerance);
    EXPECT_LT(effort.steps, 3 / std::cbrt(tolerance));
    EXPECT_EQ(effort.jacobians, effort.steps);
  }
}

TEST(ImplicitSteps, ForcingInTimeKeepsTheThirdOrder) {
  const auto error = [](int steps) {
    Lattice cell = forced_cell(1);
    take_equal_steps(cell, 2, steps);
    return cell.distance(0, everywhere(2 + std::sin(2.0)));
  };
  EXPECT_NEAR(std::log2(error(40) / error(80)), 3, 0.15);
}

TEST(ImplicitSteps, RodaspIsOfFourthOrder) {
  const auto error = [](int steps) {
    Lattice cell = logistic_cell();
    ImplicitStepper stepper(cell, cell.u, 0, 1e9, {"-ts_rosw_type", "rodasp"});
    for (int k = 0; k < steps; ++k)
      stepper.step(4.0 * k / steps, 4.0 * (k + 1) / steps);
    return logistic_error(cell, 4);
  };
  // The next term is smaller by about a step, which is 0.05.
  EXPECT_NEAR(std::log2(error(80) / error(160)), 4, 0.2);
}

TEST(ImplicitSteps, PetscTakesTheSameSteps) {
  for (const auto &[scheme, tolerance] :
       {std::pair{"ra34pw2", 0.02}, {"rodasp", 1e-4}}) {
    Lattice ours = forced_cell(3);
    Lattice theirs = forced_cell(3);
    EXPECT_EQ(run(ours, 5, tolerance).steps,
              run(theirs, 5, tolerance, {"-ts_rosw_type", scheme}).steps);
    // Round-off, which the difference quotient for dF/dt magnifies.
    EXPECT_LT(ours.distance(0, everywhere(ranks::gather(theirs.u)[0])), 1e-10);
  }
}

TEST(ImplicitSteps, StiffForcingNeedsNoShortSteps) {
  Lattice cell = forced_cell(1e8);
  // Without dF/dt the estimate is of first order, and needs a million steps.
  EXPECT_LT(run(cell, 3, 1e-6).steps, 300);
  EXPECT_LT(cell.distance(0, everywhere(2 + std::sin(3.0))), 3e-6);
}

TEST(ImplicitSteps, MassMatrixSetsTheDecayOfAWave) {
  constexpr double k = 3 * std::numbers::pi;
  Lattice line(10, 1, 0.1, {1});
  line.spread_mass();
  line.set(0, [](double x, double) { return 1 + std::cos(k * x); });
  run(line, 0.02, 1e-7);
  const double rate = line.decay_rate(k) / (1 - 0.01 * line.decay_rate(k) / 6);
  EXPECT_LT(line.distance(0,
                          [&](double x, double) {
                            return 1 + std::exp(-0.02 * rate) * std::cos(k * x);
                          }),
            4e-7); // Twice the tolerance of a size of 2.
}

TEST(ImplicitSteps, FixedValuesInTimeKeepTheThirdOrder) {
  // exp(a t) cosh(1 - x) is exact on the lattice, with its first node fixed.
  constexpr double h = 0.25;
  const double laplacian = (2 * std::cosh(h) - 2) / (h * h);
  const double a = laplacian / (1 + h * h * laplacian / 6);
  const auto error = [&](int steps) {
    Lattice line(4, 1, h, {1});
    line.spread_mass();
    line.is_forced = true;
    if (ranks::is_first())
      line.fixed_places = {0};
    line.fixed_value = [&](double t) {
      return std::exp(a * t) * std::cosh(1 - h / 2);
    };
    line.set(0, [&](double x, double) { return x < h ? 7 : std::cosh(1 - x); });
    take_equal_steps(line, 1, steps);
    return line.distance(
        0, [&](double x, double) { return std::exp(a) * std::cosh(1 - x); });
  };
  EXPECT_NEAR(std::log2(error(160) / error(320)), 3, 0.25);
}

TEST(ImplicitSteps, DegenerateDiffusionFollowsBarenblatt) {
  const auto profile = [](double t) {
    return [t](double x, double) {
      return std::max(0.0, 1 - x * x / (12 * std::cbrt(t * t))) / std::cbrt(t);
    };
  };
  Lattice line(400, 1, 0.025, {1});
  line.is_porous = true;
  line.set(0, profile(1));
  const double before = line.total(0);
  EXPECT_LT(run(line, 7, 1e-4).steps, 500);
  // The lattice rounds the corner, of slope 0.14, over about half a cell.
  EXPECT_LT(line.distance(0, profile(8)), 0.14 * 0.025 / 2);
  EXPECT_NEAR(line.total(0) / before, 1, 1e-12);
}

TEST(ImplicitSteps, BlowUpIsReportedAndLeavesASoundState) {
  Lattice cell = one_cell(
      1, [](double, double u) { return u * u; },
      [](double, double u) { return 2 * u; });
  EXPECT_THAT([&] { run(cell, 2, 1e-5); },
              ThrowsMessage<ComputationError>(AllOf(
                  HasSubstr("'A' blows up"),
                  ::testing::ContainsRegex("time (1,|1\\.0000|0\\.9999)"))));
  EXPECT_TRUE(std::isfinite(cell.total(0)));
  EXPECT_GT(cell.total(0), 1e6);
}

TEST(ImplicitSteps, RatesThatAreNoNumbersEndTheRunWhereTheyBegin) {
  Lattice cell = one_cell(
      1, [](double t, double) { return std::sqrt(1 - t); },
      [](double, double) { return 0; });
  cell.is_forced = true;
  EXPECT_THAT([&] { run(cell, 2, 1e-6); },
              ThrowsMessage<ComputationError>(
                  HasSubstr("stops being a finite number at time 1")));
  EXPECT_LT(cell.distance(0, everywhere(5.0 / 3)), 1e-5);
}

TEST(ImplicitSteps, AnInfiniteSlopeAtZeroIsNoObstacle) {
  Lattice cell = one_cell(
      0, [](double, double u) { return 1 - std::sqrt(u); },
      [](double, double u) { return -0.5 / std::sqrt(u); });
  // With v = sqrt(u), t = -2 v - 2 log(1 - v).
  run(cell, 2 * std::log(2.0) - 1, 1e-5);
  EXPECT_LT(cell.distance(0, everywhere(0.25)), 1e-5);
}

TEST(ImplicitSteps, AnExceptionFromTheSystemPassesThrough) {
  struct Failing : Lattice {
    Failing() : Lattice(logistic_cell()) {}
    int countdown = 7;
    void residual(double t, std::span<const double> state,
                  std::span<double> f) override {
      if (--countdown == 0)
        throw std::range_error("from the system");
      Lattice::residual(t, state, f);
    }
  } cell;
  ImplicitStepper stepper(cell, cell.u, 0, 1e-6, {});
  double time = 0;
  const auto finish = [&] {
    while (time < 1)
      time = stepper.step(time, 1);
  };
  EXPECT_THROW(finish(), std::range_error);
  EXPECT_LT(logistic_error(cell, time), 1e-6);
  finish();
  EXPECT_LT(logistic_error(cell, 1), 1e-6);
}

TEST(ImplicitSteps, LimitingCountsAsError) {
  Lattice cell = one_cell(
      1, [](double, double) { return -1; }, [](double, double) { return 0; });
  // Claims the whole change of a step as limited, so none may exceed 1% of u.
  cell.limiter = [&](std::span<double> u) {
    return std::vector{ranks::max(u.empty() ? 0 : cell.u[0] - u[0])};
  };
  EXPECT_GE(run(cell, 0.5, 0.01).steps, std::log(0.5) / std::log(0.99));
}

TEST(ImplicitSteps, RestartTakesUpAChangedState) {
  for (const Words &options : {Words{}, Words{"-ts_type", "bdf"}}) {
    Lattice cell = logistic_cell();
    ImplicitStepper stepper(cell, cell.u, 0, 1e-8, options);
    for (const double end : {1.0, 2.0}) {
      cell.set(0, everywhere(0.1));
      stepper.restart(end - 1);
      for (double time = end - 1; time < end;)
        time = stepper.step(time, end);
      // BDF's errors add up, over a few hundred steps.
      EXPECT_LT(logistic_error(cell, 1), 1e-6);
    }
  }
}

TEST(ImplicitOptions, OtherSchemesMeetTheTolerance) {
  for (const Words &options :
       {Words{"-ts_type", "bdf"}, Words{"-ts_rosw_type", "rodas3"},
        Words{"-ts_type", "bdf", "-ts_bdf_order", "4"}}) {
    Lattice cell = forced_cell(10);
    const Effort effort = run(cell, 3, 1e-6, options);
    // Errors fade at rate 10, so those of about ten steps add up.
    EXPECT_LT(cell.distance(0, everywhere(2 + std::sin(3.0))), 3e-5);
    EXPECT_LT(effort.steps, 1000);
    EXPECT_LE(cell.latest_time, 3);
  }
}

TEST(ImplicitOptions, BadOnesAreInputErrors) {
  for (const Words &options :
       {Words{"-ts_type", "leapfrog"}, Words{"-ts_type", "rk"},
        Words{"-pc_type", "magic"},
        Words{"-ksp_type", "gmres", "-ksp_rtol", "small"},
        Words{"-pc_type", "bjacobi", "-sub_pc_type", "magic"},
        Words{"-ksp_type", "preonly", "-pc_type", "jacobi"},
        Words{"-ts_rosw_type", "magic"}, Words{"-ts_dt"}, Words{"ml"}}) {
    Lattice cell = logistic_cell();
    EXPECT_THROW(run(cell, 1, 1e-4, options), InputError) << options.back();
  }
}

TEST(ImplicitOptions, ASolverThatCannotConvergeIsBlamed) {
  Lattice cell = logistic_cell();
  const Words options{
      "-ksp_type", "richardson", "-pc_type", "jacobi", "-ksp_richardson_scale",
      "3"};
  EXPECT_THAT([&] { run(cell, 1, 1e-4, options); },
              ThrowsMessage<ComputationError>(
                  HasSubstr("linear solver keeps failing")));
}

TEST(ImplicitOptions, UnusedOnesAreListed) {
  Lattice cell = logistic_cell();
  ImplicitStepper stepper(cell, cell.u, 0, 1e-4,
                          {"-ksp_type", "bcgs", "-ksp_tpye", "cg"});
  stepper.step(0, 1);
  EXPECT_THAT(stepper.unused_options(), ElementsAre("-ksp_tpye"));
}

} // namespace
} // namespace warren::testing
