#include "studies/check/check.hpp"

#include <cmath>
#include <optional>

#include <fmt/core.h>

#include "base/memory.hpp"
#include "base/memory_shortage.hpp"
#include "model/equations.hpp"
#include "model/kinks.hpp"
#include "model/well_posedness.hpp"
#include "territory/landscape/landscape_workload.hpp"

namespace warren {
namespace {

/// Without a domain, D can be judged only if it starts the same everywhere.
void warn_if_ill_posed(const Model &model, Ranges ranges, double start,
                       const Scenario &scenario, ExecutionContext &context) {
  ranges.time = {start, start};
  std::vector<double> block;
  for (const Expr entry :
       species_block(continuum_diffusion(model), model.n_species())) {
    const Interval value =
        enclose(model.with_parameter_values(entry),
                [&](Symbol symbol) { return ranges.of(symbol); });
    if (value.has_gaps || value.high - value.low > 1e-12 * std::abs(value.low))
      return;
    block.push_back(value.low);
  }
  if (const auto eigenvalue = ill_posed_eigenvalue(block, model.n_species()))
    context.warnings.push_back(Location{scenario.file}.annotate(
        describe_ill_posed_start(*eigenvalue, "everywhere")));
}

void list_transitions(const Scenario &scenario, ExecutionContext &context,
                      const Problem *problem, CheckResult &result) {
  const Model &model = scenario.model;
  const EnsembleSettings settings = ensemble_settings(scenario, context);
  try {
    if (problem != nullptr)
      check_ensemble(*problem, settings, context.warnings);
  } catch (const MemoryShortage &shortage) {
    context.warnings.emplace_back(shortage.what());
  }

  const auto add = [&](const Transition &transition, const std::string &where) {
    result.transitions.emplace_back(describe_changes(transition, model) + where,
                                    transition);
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

} // namespace

CheckResult check_scenario(const Scenario &scenario,
                           ExecutionContext &context) {
  const Model &model = scenario.model;
  const double start = scenario.time ? scenario.time->start : 0;
  const double end = scenario.time ? scenario.time->end : Interval::infinity;

  // A domain that is too large for a run may still be small enough to check.
  CheckResult result;
  std::optional<MemoryShortage> shortage;
  const auto load = [&](const Workload &work) {
    try {
      result.territory = std::make_unique<Territory>(
          scenario, context, TimeSpan{start, end}, work);
    } catch (const MemoryShortage &error) {
      if (!shortage)
        shortage = error;
    }
  };
  if (scenario.domain)
    load(workload_of(scenario, context));
  if (shortage)
    load(landscape_workload(model));

  const Problem *problem =
      result.territory ? &result.territory->problem() : nullptr;
  if (problem != nullptr) {
    const Domain &domain = problem->domain;
    result.initial = initial_ranges(domain, problem->landscape, start, end);
    if (domain.raster() == nullptr && domain.graph() != nullptr)
      result.negative_link_share = domain.graph()->negative_share();
    result.memory = peak_bytes(size_of(domain), workload_of(scenario, context));
  } else {
    result.initial = initial_ranges(model, start, end);
    warn_if_ill_posed(model, result.initial, start, scenario, context);
  }

  for (const Mechanism *jump : jumps_with_steps(model))
    result.notes.push_back(fmt::format(
        "\"{}\" steps with position. The equations hold between the steps, "
        "and a run also has the flow across them.",
        jump->rule));
  for (const Mechanism &jump : model.terms_of<Mechanism>())
    if (!has_continuum_limit(jump, model))
      result.notes.push_back(fmt::format(
          "\"{}\" has no continuum limit, because its rate has no derivative "
          "where two cells are alike. The equations leave out its drift, which "
          "depends on the size and direction of the cells.",
          jump.rule));
  result.conserved =
      conserved_totals(model, result.initial.open_species(model));
  result.non_negative = kept_non_negative(model, result.initial);
  result.entropy =
      check_entropy(model, result.initial, result.negative_link_share > 0);
  if (scenario.solver.method == Method::stochastic)
    list_transitions(scenario, context, shortage ? nullptr : problem, result);

  if (shortage)
    result.memory = shortage->bytes();
  if (const auto lack =
          result.memory ? memory_shortage(*result.memory) : std::nullopt)
    context.warnings.push_back(scenario.domain->location.annotate(
        "a run " + *lack + ". " +
        (shortage ? shortage->advice()
                  : "Use fewer cells, or a larger machine.")));
  result.warnings = context.warnings;
  return result;
}

} // namespace warren
