#include "studies/setup/mixed_scenario.hpp"

#include <memory>

#include "territory/domain/map_domains.hpp"
#include "territory/landscape/landscape_workload.hpp"

namespace warren {

WellMixedResult mix_scenario(const Scenario &scenario,
                             ExecutionContext &context, bool follows_events) {
  std::unique_ptr<Domain> domain;
  const auto load = [&]() -> const Domain & {
    if (!domain)
      domain = load_domain(scenario.required_domain(),
                           landscape_workload(scenario.model), context.warnings,
                           context.progress());
    return *domain;
  };
  WellMixed well_mixed(average_over_domain(
      scenario.model, scenario.time ? scenario.time->start : 0, load,
      context.warnings));
  if (!scenario.model.boundaries.empty())
    context.warnings.emplace_back(
        "The well-mixed model is closed, so it leaves out what crosses the "
        "boundaries. Use `warren run` to include that.");
  if (!scenario.model.events.empty() && !follows_events)
    context.warnings.emplace_back(
        "This describes the model between events, and leaves the events out. "
        "Use `warren ode` to include them.");
  return {{}, std::move(well_mixed)};
}

void refuse_time_in_kinetics(const WellMixed &well_mixed) {
  const Model &model = well_mixed.model();
  for (int s = 0; s < model.n_species(); ++s)
    if (well_mixed.rate_expressions()[s].uses(Symbol::Kind::time))
      throw InputError(
          model.kinetics_locations[s],
          "The rate of change of '" + model.species[s] +
              "' uses time, so the model has no equilibria to analyse. Put a "
              "parameter in place of what varies, or follow it with `warren "
              "ode`.");
}

} // namespace warren
