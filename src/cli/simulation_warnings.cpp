#include "cli/simulation_warnings.hpp"

#include <algorithm>
#include <iterator>

#include <fmt/core.h>

#include "base/ranks.hpp"
#include "cli/individuals.hpp"
#include "cli/methods.hpp"
#include "methods/common/divided_state.hpp"
#include "model/equations.hpp"
#include "solvers/linear/petsc_environment.hpp"
#include "territory/landscape/initial_checks.hpp"

namespace warren {
namespace {

void warn_of_idle_petsc_options(const CommandContext &context,
                                const Effort &effort, Warnings &warnings) {
  if (context.scenario.solver.method != Method::cells ||
      effort.stepper != "explicit" || effort.linear_solves > 0)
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

std::unique_ptr<Solver> start_solver(CommandContext &context,
                                     const Territory &territory) {
  if (context.scenario.solver.method == Method::continuum)
    territory.require_continuum();
  warn_of_idle_keys(context.scenario, context.warnings);
  return solver_for(context.scenario)(territory.problem(), context.warnings);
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

Warnings warnings_of_steps(const CommandContext &context, Solver &solver,
                           const Timeline &timeline,
                           const PosednessWatch &posedness) {
  Warnings warnings = posedness.warnings();
  std::ranges::copy(timeline.warnings(), std::back_inserter(warnings));
  solver.add_warnings(warnings);
  warn_of_idle_petsc_options(context, solver.effort(), warnings);
  return warnings;
}

} // namespace warren
