#include "methods/cells/cell_steps.hpp"

#include "base/memory.hpp"
#include "base/snapshot.hpp"
#include "methods/cells/implicit_cells.hpp"
#include "methods/common/workloads.hpp"
#include "solvers/implicit/implicit_stepper.hpp"
#include "solvers/linear/petsc_environment.hpp"

namespace warren {
namespace {

// What the parts of an implicit step cost, in evaluations by a compiled kernel.
constexpr double jacobian_work = 100;
constexpr double solve_work = 20;
constexpr double iteration_work = 12;

/// Above this, a trial's matrices might not fit where explicit steps do.
constexpr std::int64_t most_unknowns_a_rank_for_a_trial = 3'000'000;

/// Forgetting costs less than a step, unless the problem is tiny.
std::int64_t steps_between_forgetting(const Problem &problem) {
  return std::clamp<std::int64_t>(50'000 / problem.domain.n_cells(), 24, 200);
}

bool implicit_steps_fit(const Problem &problem) {
  const double peak =
      peak_bytes(size_of(problem.domain),
                 cell_workload(problem.model, StepperChoice::implicit_only));
  return !ranks::any(memory_shortage(peak).has_value());
}

std::vector<double> interleaved(const ImplicitCells &cells, const Columns &u) {
  std::vector<double> values((cells.pattern().offsets.size() - 1) *
                             cells.species().size());
  cells.interleave(u, values);
  return values;
}

Nodes cells_as_nodes(const CellSystem &system, const Problem &problem) {
  const auto number = [&system](std::size_t cell) {
    return static_cast<std::int64_t>(system.cell_number(cell));
  };
  const auto values = [&problem, number](Symbol symbol, auto cells) {
    std::vector<double> result(cells.size());
    for (std::size_t k = 0; k < cells.size(); ++k)
      result[k] = symbol.kind == Symbol::Kind::field
                      ? problem.landscape.fields[symbol.index][number(cells[k])]
                      : problem.domain.position(number(cells[k]))[symbol.index];
    return result;
  };
  return {system.n_cells(), problem.domain.n_cells(), number, values};
}

} // namespace

struct CellSteps::Implicit {
  Implicit(CellSystem &system, const Columns &state, const Problem &problem,
           double time)
      : cells(system, problem), u(interleaved(cells, state)),
        stepper(cells, u, time, problem.tolerance, problem.petsc_options) {}

  ImplicitCells cells;
  std::vector<double> u;
  ImplicitStepper stepper;
};

CellSteps::CellSteps(CellSystem &system, Columns &u, const Problem &problem)
    : system_(system), u_(u), problem_(problem),
      monitors_(problem, cells_as_nodes(system, problem)) {
  const std::int64_t unknowns = problem.domain.n_cells() * system.n_species();
  if (problem.stepper == StepperChoice::automatic &&
      unknowns <= most_unknowns_a_rank_for_a_trial * ranks::count() &&
      implicit_steps_fit(problem))
    race_.emplace(jacobian_work + 4 * (solve_work + 5 * iteration_work));
  // A mistake in PETSc's options should show before any step.
  if (problem.stepper == StepperChoice::implicit_only ||
      !problem.petsc_options.empty() ||
      ranks::any(petsc::environment_has_options(petsc::Purpose::time_steps)))
    implicit_ = std::make_unique<Implicit>(system, u, problem, problem.start);
}

CellSteps::~CellSteps() = default;

void CellSteps::restart() {
  last_was_implicit_.reset();
  monitors_.restart();
}

void CellSteps::checkpoint(Snapshot &snapshot, double time) {
  if (snapshot.keep_whether("has_explicit", explicit_.has_value())) {
    if (!explicit_)
      explicit_.emplace(system_, u_, problem_.start, problem_.tolerance);
    snapshot.keep("explicit", *explicit_);
  }
  if (snapshot.keep_whether("has_implicit", implicit_ != nullptr)) {
    if (!implicit_)
      implicit_ = std::make_unique<Implicit>(system_, u_, problem_, time);
    if (snapshot.is_restoring())
      implicit_->cells.interleave(u_, implicit_->u);
    snapshot.keep("implicit", implicit_->stepper);
  }
  snapshot.keep("monitors", monitors_);
  if (race_)
    snapshot.keep("race", *race_);
  if (snapshot.keep_whether("is_up_to_date", last_was_implicit_.has_value()))
    last_was_implicit_ =
        snapshot.keep_whether("last_was_implicit", last_was_implicit_ == true);
  snapshot.keep("implicit_time", implicit_time_);
  snapshot.keep("explicit_time", explicit_time_);
}

bool CellSteps::next_may_be_implicit() const {
  return race_ ? race_->implicit() || race_->on_trial()
               : problem_.stepper == StepperChoice::implicit_only;
}

double CellSteps::step_with(bool implicit, double time, double until) {
  const bool is_up_to_date = last_was_implicit_ == implicit;
  last_was_implicit_ = implicit;
  if (!implicit) {
    steps_to_forgetting_ = 0;
    if (!explicit_)
      explicit_.emplace(system_, u_, problem_.start, problem_.tolerance);
    else if (!is_up_to_date)
      explicit_->restart();
    explicit_->set_monitor(&monitors_);
    const double reached = explicit_->step(time, until);
    explicit_time_ += reached - time;
    return reached;
  }

  if (steps_to_forgetting_ == 0) {
    steps_to_forgetting_ = steps_between_forgetting(problem_);
    if (implicit_ && implicit_->stepper.counts().jacobians > 0)
      implicit_->stepper.forget();
  }
  --steps_to_forgetting_;
  if (!implicit_) {
    implicit_ = std::make_unique<Implicit>(system_, u_, problem_, time);
  } else if (!is_up_to_date) {
    implicit_->cells.interleave(u_, implicit_->u);
    implicit_->stepper.restart(time);
  }
  implicit_->stepper.set_monitor(&monitors_);
  const double reached = implicit_->stepper.step(time, until);
  implicit_->cells.separate(implicit_->u, u_);
  implicit_time_ += reached - time;
  return reached;
}

double CellSteps::step(double time, double until) {
  if (!race_)
    return step_with(problem_.stepper == StepperChoice::implicit_only, time,
                     until);

  const bool implicit = race_->implicit();
  const double before = work();
  double reached = time;
  try {
    reached = step_with(implicit, time, until);
  } catch (const ComputationError &) {
    if (!race_->on_trial())
      throw;
    race_->disqualify();
    return step_with(!implicit, time, until);
  }
  const double dt = reached - time;
  race_->record({dt, work() - before, problem_.end - reached,
                 implicit ? 0 : dt * explicit_->spectral_radius()});
  return reached;
}

double CellSteps::work() const {
  Effort effort;
  describe(effort);
  const std::int64_t jacobians =
      implicit_ ? implicit_->stepper.counts().jacobians : 0;
  return static_cast<double>(effort.evaluations) +
         jacobian_work * static_cast<double>(jacobians) +
         solve_work * static_cast<double>(effort.linear_solves) +
         iteration_work * static_cast<double>(effort.linear_iterations);
}

void CellSteps::add_warnings(Warnings &warnings) const {
  if (const auto name = explicit_ ? explicit_->norm().revived() : std::nullopt)
    warnings.push_back(
        "'" + *name +
        "' fell below 1e-140 everywhere, where it cannot be "
        "followed, and then came back. Its recovery is not to be trusted; add "
        "immigration, or treat it as extinct.");
}

void CellSteps::describe(Effort &effort) const {
  const bool mostly_implicit =
      problem_.stepper == StepperChoice::implicit_only ||
      implicit_time_ > explicit_time_;
  effort.stepper = mostly_implicit ? "implicit" : "explicit";
  effort.evaluations = explicit_ ? explicit_->evaluations() : 0;
  if (implicit_) {
    const ImplicitStepper::Counts counts = implicit_->stepper.counts();
    effort.evaluations += counts.evaluations;
    effort.linear_solves = counts.linear_solves;
    effort.linear_iterations = counts.linear_iterations;
  }
}

} // namespace warren
