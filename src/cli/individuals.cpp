#include "cli/individuals.hpp"

#include <fmt/core.h>

#include "base/memory_shortage.hpp"
#include "cli/interruption.hpp"
#include "io/input/typed_kinetics.hpp"
#include "methods/cells/cell_solver.hpp"
#include "methods/stochastic/transitions.hpp"

namespace warren {

EnsembleSettings ensemble_settings(const Scenario &scenario) {
  const SolverSettings &solver = scenario.solver;
  Location location = solver.individuals_location.file.empty()
                          ? solver.method_location
                          : solver.individuals_location;
  if (location.file.empty())
    location.file = scenario.file;
  return {.individuals = solver.individuals,
          .replicates = solver.replicates,
          .location = location,
          .is_interrupted = Interruption::requested,
          .tallies_kept =
              scenario.time ? scenario.time->frame_times().size() : 0,
          .forecaster =
              [](const Problem &problem, Warnings &warnings) {
                return make_cell_solver(problem, warnings,
                                        KernelChoice::interpreted);
              },
          .typed_kinetics = kinetics_as_typed(scenario, unfolded_one)};
}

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

void report_transitions(CommandContext &context, const Problem *problem) {
  const Model &model = context.scenario.model;
  const EnsembleSettings settings = ensemble_settings(context.scenario);
  try {
    if (problem != nullptr)
      check_ensemble(*problem, settings, context.warnings);
  } catch (const MemoryShortage &shortage) {
    context.warnings.emplace_back(shortage.what());
  }

  context.out << fmt::format(
      "\n{:<14}{:g} to a unit of density times measure, in {} replicate{}\n",
      "Individuals", settings.individuals, settings.replicates,
      settings.replicates == 1 ? "" : "s");
  Json &list = context.report["transitions"] = Json::array();
  const auto add = [&](const Transition &transition, const std::string &where) {
    const std::string what = describe_changes(transition, model) + where;
    const std::string rate = model.print(transition.mass_action);
    context.out << fmt::format("  {:<30} at {}\n", what, rate);
    Json changes = Json::object();
    for (const auto &[species, gain, primed] : transition.changes)
      changes[model.species[species] + (primed ? "'" : "")] = gain;
    list.push_back(
        Json::object({{"event", what}, {"rate", rate}, {"changes", changes}}));
  };
  Landscape without_zones;
  without_zones.zone_values.resize(model.fields.size());
  for (const Transition &transition :
       derive_transitions(model, settings.typed_kinetics, without_zones))
    add(transition, "");
  for (const BoundaryCondition &condition : model.boundaries)
    if (condition.kind == BoundaryCondition::Kind::flux)
      for (const Transition &transition : flux_transitions(condition, model))
        add(transition, " (boundary " + condition.part + ")");
}

} // namespace warren
