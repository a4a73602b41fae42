#include "studies/simulate/simulation_warnings.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "base/append.hpp"
#include "base/ranks.hpp"
#include "methods/common/divided_state.hpp"
#include "model/equations.hpp"
#include "solvers/linear/petsc_environment.hpp"
#include "territory/landscape/initial_checks.hpp"

namespace warren {
namespace {

/// For a run by another method, whose user may have meant individuals.
void warn_of_idle_keys(const Scenario &scenario, Warnings &warnings) {
  const SolverSettings &solver = scenario.solver;
  if (solver.method == Method::stochastic)
    return;
  const auto is_option = [](const Location &where) {
    return where.file.starts_with("--set");
  };
  const auto warn = [&](const char *key, const Location &where) {
    // Trying a file's model by another method is no mistake.
    if (!where.file.empty() &&
        (is_option(where) || !is_option(solver.method_location)))
      warnings.push_back(where.annotate(fmt::format(
          "solver.{} has no effect on densities. For individual animals, set "
          "solver.method to \"stochastic\".",
          key)));
  };
  warn("individuals", solver.individuals_location);
  warn("replicates", solver.replicates_location);
}

void warn_of_idle_petsc_options(const Scenario &scenario,
                                ExecutionContext &context, const Effort &effort,
                                Warnings &warnings) {
  if (scenario.solver.method != Method::cells || effort.stepper != "explicit" ||
      effort.linear_solves > 0)
    return;
  const auto warn = [&](const char *place) {
    warnings.push_back(fmt::format(
        "the options {} had no effect, because the explicit stepper does not "
        "use PETSc. To use it, add --set solver.stepper=implicit.",
        place));
  };
  if (!context.petsc_options.empty())
    warn("after '--'");
  if (petsc::environment_has_options(petsc::Purpose::time_steps))
    warn("in PETSC_OPTIONS");
}

} // namespace

std::unique_ptr<Solver> start_solver(const Scenario &scenario,
                                     ExecutionContext &context,
                                     const Territory &territory) {
  if (scenario.solver.method == Method::continuum)
    territory.require_continuum();
  warn_of_idle_keys(scenario, context.warnings);
  return solver_for(scenario, context)(territory.problem(), context.warnings);
}

PosednessWatch::PosednessWatch(const Scenario &scenario, const Problem &problem)
    : problem_(problem), looked_at_(problem.start) {
  const auto varies = [](const DiffusionTerm &term) {
    return term.coefficient.uses(Symbol::Kind::species) ||
           term.coefficient.uses(Symbol::Kind::time);
  };
  // What is wrong at the start has been said.
  watching_ = scenario.solver.method == Method::cells &&
              std::ranges::any_of(continuum_diffusion(problem.model), varies) &&
              findings(problem.landscape.initial, problem.start).empty();
}

void PosednessWatch::look(Solver &solver) {
  const double due = looked_at_ + (problem_.end - problem_.start) / 10;
  if (!watching_ || solver.time() < std::min(due, problem_.end) ||
      ranks::any(!found_.empty()))
    return;
  looked_at_ = solver.time();
  const std::vector<CellValues> &densities = densities_on_first(solver);
  ranks::on_first([&] { found_ = findings(densities, solver.time()); });
}

void PosednessWatch::checkpoint(Snapshot &snapshot) {
  snapshot.keep("looked_at", looked_at_);
  snapshot.keep("warnings", found_);
}

Warnings PosednessWatch::findings(const std::vector<CellValues> &densities,
                                  double time) const {
  Warnings found;
  check_later_state(problem_.model, problem_.domain, problem_.landscape,
                    densities, time, found);
  return found;
}

Warnings warnings_of_steps(const Scenario &scenario, ExecutionContext &context,
                           Solver &solver, const Timeline &timeline,
                           const PosednessWatch &posedness) {
  Warnings warnings = posedness.warnings();
  append(warnings, timeline.warnings());
  solver.add_warnings(warnings);
  warn_of_idle_petsc_options(scenario, context, solver.effort(), warnings);
  return warnings;
}

std::string infinite_observable(const Observable &observable, double time) {
  return observable.location.annotate(fmt::format(
      "the observable '{}' is infinite, first at time {:.7g}. Look for a "
      "division by zero, the logarithm of zero, or a value above 1.8e308.",
      observable.name, time));
}

void warn_of_infinite_observables(const Model &model,
                                  const std::vector<std::vector<double>> &rows,
                                  Warnings &warnings) {
  const std::size_t count = model.observables.size();
  for (std::size_t k = 0; k < count; ++k)
    for (const std::vector<double> &row : rows)
      if (std::isinf(row[row.size() - count + k])) {
        warnings.push_back(infinite_observable(model.observables[k], row[0]));
        break;
      }
}

} // namespace warren
