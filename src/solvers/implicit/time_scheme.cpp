#include "solvers/implicit/time_scheme.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include <fmt/format.h>

#include "base/communicator.hpp"
#include "base/snapshot.hpp"

namespace warren {

using petsc::check;
using petsc::Reading;
using petsc::Writing;

namespace {

constexpr int most_newton_iterations = 8;
/// Newton's method ends at a change of this share of the tolerance.
constexpr double newton_tolerance = 0.03;
/// From here down, six stages reach an accuracy sooner than four.
constexpr double tolerance_worth_fourth_order = 1e-2;

/// PETSc's other Rosenbrock schemes have no embedded partner (theta1, theta2),
/// one that equals the scheme on linear problems (ra3pw), or explicit stages,
/// which cannot take a mass matrix.
constexpr std::array sound_rosenbrock_schemes{
    "rodasp", "ra34pw2", "rodas3", "sandu3", "grk4t",
    "shamp4", "veldd4",  "4l",     "2m",     "2p"};

TimeScheme &scheme_at(void *context) {
  return *static_cast<TimeScheme *>(context);
}

TimeScheme &scheme_of(PC shell) {
  void *context = nullptr;
  PCShellGetContext(shell, &context);
  return scheme_at(context);
}

} // namespace

/// Neither an exception nor an error code may pass through TS, which would be
/// left in disorder. So after a failure the trial runs idly to its end.
template <class Work>
PetscErrorCode TimeScheme::guarded(const Work &work) noexcept {
  try {
    has_failed_ = has_failed_ || !work();
  } catch (...) {
    exception_ = std::current_exception();
    has_failed_ = true;
  }
  return 0;
}

TimeScheme::TimeScheme(StageEquations &equations, const NodeLayout &layout,
                       petsc::Options &options, double tolerance)
    : equations_(equations), layout_(layout), options_(options),
      tolerance_(tolerance) {
  const bool is_fourth_order = tolerance <= tolerance_worth_fourth_order;
  if (options.any_for_steps()) {
    set_up_petsc(is_fourth_order);
    return;
  }
  const RosenbrockTable &table = is_fourth_order ? rodasp() : ros34pw2();
  without_petsc_.emplace(table, equations, layout);
  error_order_ = table.order;
  if (is_fourth_order)
    serve_rodasp();
}

/// The edge of an invasion with growth rate r grows as exp(z), for z = 2 r dt.
/// RODASP gets that wrong by a share of about z^5 / 1000 up to z = 1.5, which
/// we keep within the tolerance. The other schemes are far worse, and make the
/// edge swing below zero once r dt exceeds about 0.3.
void TimeScheme::serve_rodasp() {
  equations_.solver().serve_fourth_order();
  const double z = std::pow(1000 * tolerance_, 0.2);
  resolved_phase_ = std::min(0.6 * z, 0.9);
}

void TimeScheme::set_up_petsc(bool is_fourth_order) {
  options_.refuse({"-ts_dt", "-ts_rtol", "-ts_atol", "-ts_adapt_type",
                   "-ts_adapt_dt_", "-ts_max_time", "-ts_final_time",
                   "-ts_time_span", "-ts_max_steps"},
                  "would have no effect, since warren chooses the steps. Set "
                  "solver.tolerance or the [time] table instead.");
  options_.refuse({"-snes_mf", "-snes_fd", "-ts_fd_color", "-snes_lag_",
                   "-snes_test_", "-snes_compare_",
                   "-ts_rosw_recompute_jacobian"},
                  "cannot work, since warren supplies the exact Jacobian and "
                  "keeps it outside PETSc's nonlinear solver. Leave it out; "
                  "-ksp_type and -pc_type choose the linear solver.");
  options_.refuse(
      {"-snes_convergence_test", "-snes_grid_sequence", "-npc_", "-outer_"},
      "would change how the stages of a step are solved, which the error "
      "estimate relies on. Leave it out.");

  const MPI_Comm communicator = ranks::communicator();
  const auto n = static_cast<PetscInt>(layout_.n_unknowns + 1);
  check(VecCreate(communicator, state_.fresh()));
  check(VecSetSizes(state_, n, PETSC_DETERMINE));
  check(VecSetType(state_, VECSTANDARD));
  check(VecDuplicate(state_, spare_.fresh()));
  check(MatCreateShell(communicator, n, n, PETSC_DETERMINE, PETSC_DETERMINE,
                       nullptr, placeholder_.fresh()));

  check(TSCreate(communicator, ts_.fresh()));
  check(TSSetType(ts_, TSROSW));
  const char *fourth_order = rodasp_scheme();
  check(TSRosWSetType(ts_, is_fourth_order ? fourth_order : TSROSWRA34PW2));
  check(TSSetEquationType(ts_, TS_EQ_IMPLICIT));
  check(TSSetSolution(ts_, state_));
  check(TSSetMaxTime(ts_, PETSC_MAX_REAL / 2));
  check(TSSetExactFinalTime(ts_, TS_EXACTFINALTIME_STEPOVER));
  check(TSSetErrorIfStepFails(ts_, PETSC_FALSE));
  connect_equations();
  connect_solver();
  check(TSSetFromOptions(ts_));
  check_choices();

  TSAdapt adapt = nullptr;
  check(TSGetAdapt(ts_, &adapt));
  check(TSAdaptSetType(adapt, TSADAPTNONE));
  // TS must not retry with a step of its own choosing.
  check(TSSetMaxStepRejections(ts_, 0));
}

void TimeScheme::checkpoint(Snapshot &snapshot) {
  snapshot.keep("error_order", error_order_);
  snapshot.keep("accepted", accepted_);
}

void TimeScheme::connect_equations() {
  const auto residual = [](TS, double time, Vec y, Vec y_dot, Vec g,
                           void *context) {
    TimeScheme &self = scheme_at(context);
    self.guarded([&] {
      return self.equations_.residual(time, Reading(y), Reading(y_dot),
                                      Writing(g));
    });
    return self.has_failed_ ? VecZeroEntries(g) : 0;
  };
  const auto linearise = [](TS, double time, Vec y, Vec, double shift, Mat, Mat,
                            void *context) {
    TimeScheme &self = scheme_at(context);
    return self.guarded([&] {
      self.equations_.linearise(time, Reading(y), shift);
      return true;
    });
  };
  check(TSSetIFunction(ts_, nullptr, residual, this));
  check(TSSetIJacobian(ts_, placeholder_, placeholder_, linearise, this));
}

/// TS's own linear solver only hands over to ours, which gets the options.
void TimeScheme::connect_solver() {
  const auto solve = [](PC shell, Vec b, Vec x) {
    TimeScheme &self = scheme_of(shell);
    self.guarded([&] {
      const Writing change(x);
      if (!self.equations_.solve(Reading(b), change))
        return false;
      if (self.is_multistep_)
        self.last_change_ = self.equations_.relative_size(change);
      return true;
    });
    return self.has_failed_ ? VecZeroEntries(x) : 0;
  };
  const auto view = [](PC shell, PetscViewer viewer) {
    TimeScheme &self = scheme_of(shell);
    return self.guarded([&] {
      self.equations_.solver().view(viewer);
      return true;
    });
  };
  // PETSc's test of Newton's method would depend on the units.
  const auto converged = [](SNES, PetscInt iteration, double, double, double,
                            SNESConvergedReason *reason, void *context) {
    TimeScheme &self = scheme_at(context);
    const bool done = iteration > 0 &&
                      self.last_change_ <= newton_tolerance * self.tolerance_;
    if (!done && iteration >= most_newton_iterations)
      self.has_failed_ = true;
    *reason = done || self.has_failed_ ? SNES_CONVERGED_SNORM_RELATIVE
                                       : SNES_CONVERGED_ITERATING;
    return PetscErrorCode{0};
  };

  SNES newton = nullptr;
  KSP outer = nullptr;
  PC shell = nullptr;
  check(TSGetSNES(ts_, &newton));
  check(SNESSetConvergenceTest(newton, converged, this, nullptr));
  check(SNESGetKSP(newton, &outer));
  check(KSPSetOptionsPrefix(outer, "outer_"));
  check(KSPSetType(outer, KSPPREONLY));
  check(KSPGetPC(outer, &shell));
  check(PCSetType(shell, PCSHELL));
  check(PCShellSetContext(shell, this));
  check(PCShellSetApply(shell, solve));
  check(PCShellSetView(shell, view));
}

void TimeScheme::check_choices() {
  TSType chosen = nullptr;
  check(TSGetType(ts_, &chosen));
  const std::string type = chosen;
  is_multistep_ = type == TSBDF;
  if (type != TSROSW && !is_multistep_)
    throw InputError({},
                     "-ts_type " + type +
                         " cannot both take a mass matrix and estimate the "
                         "error of every step. Choose rosw or bdf; backward "
                         "Euler is -ts_type bdf -ts_bdf_order 1.");

  SNES newton = nullptr;
  SNESLineSearch search = nullptr;
  check(TSGetSNES(ts_, &newton));
  if (!is_multistep_) {
    // Iterating on a Rosenbrock stage would make it another scheme.
    check(SNESSetType(newton, SNESKSPONLY));
    TSRosWType scheme = nullptr;
    check(TSRosWGetType(ts_, &scheme));
    const std::string name = scheme;
    if (std::ranges::count(sound_rosenbrock_schemes, name) == 0)
      throw InputError(
          {}, fmt::format("-ts_rosw_type {} cannot both take a mass matrix and "
                          "estimate the error of every step. Choose from: {}.",
                          name, fmt::join(sound_rosenbrock_schemes, ", ")));
    if (name == rodasp_scheme())
      serve_rodasp();
    return;
  }
  SNESType method = nullptr;
  check(SNESGetType(newton, &method));
  if (method != std::string(SNESNEWTONLS) && method != std::string(SNESKSPONLY))
    options_.refuse({"-snes_type"}, "names a method whose convergence warren "
                                    "cannot test. Choose newtonls.");
  if (!options_.has("-snes_linesearch_type")) {
    check(SNESGetLineSearch(newton, &search));
    check(SNESLineSearchSetType(search, SNESLINESEARCHBASIC));
  }
}

std::optional<std::vector<double>>
TimeScheme::attempt(double from, double to, std::span<const double> u,
                    std::span<const double> scales, std::span<double> result) {
  from_ = from;
  to_ = to;
  if (without_petsc_)
    return without_petsc_->attempt(from, to, u, scales, result);
  const bool goes_on =
      is_multistep_ && has_history_ && (!is_pending_ || can_roll_back_);
  if (!goes_on)
    check(TSRestartStep(ts_));
  else if (is_pending_)
    check(TSRollBack(ts_));
  has_history_ = goes_on;
  is_pending_ = true;
  can_roll_back_ = has_failed_ = false;
  {
    const Writing state(state_);
    std::ranges::copy(u, state.begin());
    state.back() = is_multistep_ ? from : 0;
  }
  equations_.begin_step(from, to, scales);
  check(TSSetTime(ts_, from));
  check(TSSetTimeStep(ts_, to - from));
  check(TSSetConvergedReason(ts_, TS_CONVERGED_ITERATING));
  check(TSStep(ts_));
  if (exception_)
    std::rethrow_exception(std::exchange(exception_, {}));

  TSConvergedReason reason{};
  check(TSGetConvergedReason(ts_, &reason));
  if (has_failed_ || reason < 0)
    return {};
  can_roll_back_ = true;
  std::ranges::copy(Reading(state_).first(u.size()), result.begin());
  return is_multistep_ ? multistep_errors(scales) : embedded_errors();
}

void TimeScheme::accept() {
  ++accepted_;
  if (without_petsc_) {
    options_.monitor("-ts_monitor", "{} TS dt {:g} time {:g}", accepted_,
                     to_ - from_, to_);
    if (accepted_ == 1)
      options_.monitor(
          "-ts_view",
          "TS Object: warren's Rosenbrock scheme of order {}\n  KSP Object: {}",
          error_order_, equations_.solver().description());
    return;
  }
  is_pending_ = false;
  has_history_ = true;
  check(TSMonitor(ts_, accepted_, to_, state_));
  if (accepted_ == 1)
    check(TSViewFromOptions(ts_, nullptr, "-ts_view"));
}

/// The difference from the scheme's partner of one order less.
std::vector<double> TimeScheme::embedded_errors() {
  TSAdapt adapt = nullptr;
  PetscInt n_schemes = 0;
  const PetscInt *orders = nullptr;
  check(TSGetAdapt(ts_, &adapt));
  check(TSAdaptCandidatesGet(adapt, &n_schemes, &orders, nullptr, nullptr,
                             nullptr));
  error_order_ = orders[0];
  check(TSEvaluateStep(ts_, error_order_ - 1, spare_, nullptr));
  check(VecAXPY(spare_, -1, state_));
  const Writing errors(spare_);
  for (const std::size_t unknown : layout_.fixed)
    errors[unknown] = 0;
  return layout_.sizes(errors);
}

/// PETSc gives only a weighted norm, so we weigh one species at a time.
std::vector<double>
TimeScheme::multistep_errors(std::span<const double> scales) {
  const std::size_t n = layout_.n_species;
  std::vector<double> errors(n);
  for (std::size_t s = 0; s < n; ++s) {
    check(VecSet(spare_, HUGE_VAL));
    {
      const Writing allowed(spare_);
      for (std::size_t i = s; i < layout_.n_unknowns; i += n)
        if (layout_.is_fixed[i] == 0)
          allowed[i] = scales[s];
    }
    PetscInt order = 0;
    check(TSSetTolerances(ts_, 0, spare_, 0, nullptr));
    check(TSEvaluateWLTE(ts_, NORM_INFINITY, &order, &errors[s]));
    errors[s] *= scales[s];
    error_order_ = order;
  }
  return errors;
}

} // namespace warren
