// Races the well-mixed stepper against SUNDIALS' CVODES, on the same rates.
//
//   cmake --build build --target race_integrators
//   build/race_integrators params/models/*.toml
//
// For each model it prints the least time, over all tolerances, in which each
// contestant follows 40 frames to a given error, with and without the
// sensitivities to all parameters.

#include <algorithm>
#include <cmath>
#include <ctime>

#include <cvodes/cvodes.h>
#include <fmt/core.h>
#include <nvector/nvector_serial.h>
#include <sunlinsol/sunlinsol_dense.h>
#include <sunmatrix/sunmatrix_dense.h>
#include <sunnonlinsol/sunnonlinsol_fixedpoint.h>

#include "io/input/scenario.hpp"
#include "methods/well_mixed/well_mixed.hpp"

namespace warren {
namespace {

using Numbers = std::vector<double>;
constexpr int n_frames = 40;
constexpr double longest_run = 100;

struct Task {
  OdeProblem problem;
  Numbers start; ///< A row for each species.
  double end;
  int n;
  int width;
};

/// The densities at all frames. Empty if the integration failed.
Numbers follow_ours(OdeStepper &stepper, const Task &task, double tolerance) {
  Numbers frames;
  const std::vector<Event> no_events;
  TimeDriver driver({}, no_events, 0);
  stepper.begin(0, task.start, tolerance);
  for (int k = 1; k <= n_frames; ++k) {
    driver.advance(stepper, task.end * k / n_frames);
    for (int s = 0, i = 0; s < task.n; ++s, i += task.width)
      frames.push_back(stepper.state()[i]);
  }
  return frames;
}

/// CVODES, set up once and started afresh for each run. Adams' method iterates
/// to a fixed point, and the backward differences use Newton's method. The
/// sensitivities ride in the state, so one evaluation gives all rates.
class Cvodes {
public:
  Cvodes(const Task &task, int method) : task_(task) {
    SUNContext_Create(nullptr, &context_);
    const auto size = static_cast<sunindextype>(task.start.size());
    y_ = N_VNew_Serial(size, context_);
    N_VConst(0, y_);
    memory_ = CVodeCreate(method, context_);
    CVodeInit(memory_, rates, 0, y_);
    CVodeSetUserData(memory_, &task_.problem.system);
    CVodeSetMaxNumSteps(memory_, 100'000);
    CVodeSetErrFile(memory_, nullptr);
    if (method == CV_ADAMS) {
      iteration_ = SUNNonlinSol_FixedPoint(y_, 0, context_);
      CVodeSetNonlinearSolver(memory_, iteration_);
    } else {
      matrix_ = SUNDenseMatrix(size, size, context_);
      solver_ = SUNLinSol_Dense(y_, matrix_, context_);
      CVodeSetLinearSolver(memory_, solver_, matrix_);
    }
  }
  Cvodes(const Cvodes &) = delete;
  Cvodes &operator=(const Cvodes &) = delete;
  ~Cvodes() {
    CVodeFree(&memory_);
    SUNNonlinSolFree(iteration_);
    SUNLinSolFree(solver_);
    SUNMatDestroy(matrix_);
    N_VDestroy(y_);
    SUNContext_Free(&context_);
  }

  Numbers follow(double tolerance) {
    std::ranges::copy(task_.start, N_VGetArrayPointer(y_));
    CVodeReInit(memory_, 0, y_);
    CVodeSStolerances(memory_, tolerance, 1e-2 * tolerance);
    Numbers frames;
    for (int k = 1; k <= n_frames; ++k) {
      double time = 0;
      if (CVode(memory_, task_.end * k / n_frames, y_, &time, CV_NORMAL) < 0)
        return {};
      for (int s = 0, i = 0; s < task_.n; ++s, i += task_.width)
        frames.push_back(N_VGetArrayPointer(y_)[i]);
    }
    return frames;
  }

private:
  static int rates(double time, N_Vector y, N_Vector f, void *system) {
    const auto size = static_cast<std::size_t>(N_VGetLength(y));
    static_cast<WellMixedSystem *>(system)->residual(
        time, {N_VGetArrayPointer(y), size}, {N_VGetArrayPointer(f), size});
    return 0;
  }

  Task task_;
  SUNContext context_ = nullptr;
  N_Vector y_;
  void *memory_;
  SUNMatrix matrix_ = nullptr;
  SUNLinearSolver solver_ = nullptr;
  SUNNonlinearSolver iteration_ = nullptr;
};

/// Microseconds of CPU time at the loosest tolerance that meets the error,
/// which is relative to the largest density.
double time_to(double error, const Numbers &right,
               const std::function<Numbers(double)> &follow) {
  for (int k = 4; k <= 28; ++k) {
    const double tolerance = std::pow(10, -k / 2.0);
    const Numbers found = follow(tolerance);
    double worst = found.empty() ? HUGE_VAL : 0;
    for (std::size_t i = 0; i < found.size(); ++i)
      worst = std::max(worst, std::abs(found[i] - right[i]));
    if (!(worst <= error * std::ranges::max(right)))
      continue;
    const std::clock_t begin = std::clock();
    int runs = 0;
    for (; std::clock() - begin < CLOCKS_PER_SEC / 50; ++runs)
      follow(tolerance);
    return 1e6 * static_cast<double>(std::clock() - begin) / CLOCKS_PER_SEC /
           runs;
  }
  return HUGE_VAL;
}

void race(const char *file, bool with_sensitivities) {
  Warnings ignored;
  const Scenario scenario = read_scenario(file, {}, ignored);
  std::unique_ptr<Domain> domain;
  const auto load = [&]() -> const Domain & {
    if (!domain)
      domain = load_domain(scenario.required_domain(), ignored);
    return *domain;
  };
  const WellMixed model(average_over_domain(scenario.model, 0, load, ignored));
  const Numbers values = model.model().parameter_values();
  const auto n_parameters = static_cast<int>(values.size());
  const int width = with_sensitivities ? 1 + n_parameters : 1;
  Task task{{.system = {model.model().species,
                        model.rate_expressions(),
                        n_parameters,
                        {0, width - 1}},
             .sensitivity_weight = 0.01},
            {},
            std::min(scenario.required_time().end, longest_run),
            model.n_species(),
            width};
  task.problem.system.set_parameters(values,
                                     std::span(values).first(width - 1));
  for (const double density : model.initial_state()) {
    task.start.push_back(density);
    task.start.resize(task.start.size() + width - 1);
  }

  OdeStepper stepper(task.problem);
  Cvodes adams(task, CV_ADAMS);
  Cvodes bdf(task, CV_BDF);
  const Numbers right = follow_ours(stepper, task, 1e-14);
  for (const double error : {1e-4, 1e-8})
    fmt::print(
        "{:24}{:14}{:7g}{:9.0f}{:9.0f}{:9.0f}\n", scenario.file.stem().string(),
        with_sensitivities ? "sensitivities" : "densities", error,
        time_to(error, right,
                [&](double tolerance) {
                  return follow_ours(stepper, task, tolerance);
                }),
        time_to(error, right,
                [&](double tolerance) { return adams.follow(tolerance); }),
        time_to(error, right,
                [&](double tolerance) { return bdf.follow(tolerance); }));
}

} // namespace
} // namespace warren

int main(int argc, char **argv) {
  fmt::print("{:38}{:>7}{:>9}{:>9}{:>9}\n", "Microseconds", "error", "warren",
             "Adams", "BDF");
  for (int k = 1; k < argc; ++k)
    for (const bool with_sensitivities : {false, true})
      warren::race(argv[k], with_sensitivities);
}
