#include "studies/simulate/methods.hpp"

#include "io/input/keys.hpp"
#include "io/input/typed_kinetics.hpp"
#include "methods/cells/cell_solver.hpp"
#include "methods/common/workloads.hpp"
#include "methods/continuum/continuum_solver.hpp"
#include "methods/stochastic/advice.hpp"
#include "methods/stochastic/transitions.hpp"

namespace warren {
namespace {

Workload ensemble_workload(const Scenario &scenario,
                           ExecutionContext &context) {
  const Model &model = scenario.model;
  Workload work = individuals_workload(model);
  work.later_bytes = [&model, settings = ensemble_settings(scenario, context),
                      threads = context.threads](const DomainSize &size) {
    // At most, every link and every face has a rate of its own.
    const double sites = size.cells * (1 + size.neighbours());
    return replicate_bytes(model, settings, threads, size.cells, sites);
  };
  work.remedy =
      scenario.solver.replicates > 1
          ? "Or lower solver.replicates, or set solver.method = \"cells\"."
          : work.remedy;
  return work;
}

} // namespace

SolverFactory solver_for(Method method) {
  if (method == Method::continuum)
    return make_continuum_solver;
  return [](const Problem &problem, Warnings &warnings) {
    return make_cell_solver(problem, warnings);
  };
}

SolverFactory solver_for(const Scenario &scenario, ExecutionContext &context) {
  switch (scenario.solver.method) {
  case Method::cells:
  case Method::continuum:
    return solver_for(scenario.solver.method);
  case Method::stochastic:
    break;
  }
  return [&](const Problem &problem, Warnings &warnings) {
    return make_ensemble(problem, ensemble_settings(scenario, context),
                         warnings);
  };
}

const char *method_name(Method method) {
  return key_at({"solver", "method"})
      ->type.words.at(static_cast<std::size_t>(method))
      .c_str();
}

EnsembleSettings ensemble_settings(const Scenario &scenario,
                                   ExecutionContext &context) {
  const SolverSettings &solver = scenario.solver;
  Location location = solver.individuals_location.file.empty()
                          ? solver.method_location
                          : solver.individuals_location;
  if (location.file.empty())
    location.file = scenario.file;
  return {.individuals = solver.individuals,
          .replicates = solver.replicates,
          .location = location,
          .is_interrupted =
              [&progress = context.progress()] { return progress.cancelled(); },
          .frames_kept =
              scenario.time ? scenario.time->frame_times().size() : 0,
          .forecaster =
              [](const Problem &problem, Warnings &warnings) {
                return make_cell_solver(problem, warnings,
                                        KernelChoice::interpreted);
              },
          .typed_kinetics = kinetics_as_typed(scenario, unfolded_one)};
}

Workload workload_of(const Scenario &scenario, ExecutionContext &context) {
  const SolverSettings &solver = scenario.solver;
  switch (solver.method) {
  case Method::stochastic:
    return ensemble_workload(scenario, context);
  case Method::continuum:
    return continuum_workload(scenario.model, solver.degree);
  case Method::cells:
    break;
  }
  return cell_workload(scenario.model, solver.stepper);
}

Workload workload_with_continuum(const Scenario &scenario,
                                 ExecutionContext &context, int refinements) {
  Workload work = workload_of(scenario, context);
  work.later_bytes =
      [continuum = continuum_workload(scenario.model, scenario.solver.degree),
       refinements](const DomainSize &size) {
        const bool is_raster = size.squares > 0; // It has no continuum.
        return is_raster ? 0 : peak_bytes(size.refined(refinements), continuum);
      };
  return work;
}

} // namespace warren
