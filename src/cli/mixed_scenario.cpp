#include "cli/mixed_scenario.hpp"

#include "territory/domain/map_domains.hpp"
#include "territory/landscape/landscape_workload.hpp"

namespace warren {

WellMixed mix_scenario(CommandContext &context, bool follows_events) {
  const Scenario &scenario = context.scenario;
  std::unique_ptr<Domain> domain;
  const auto load = [&]() -> const Domain & {
    if (!domain)
      domain = load_domain(scenario.required_domain(),
                           landscape_workload(scenario.model), context.warnings,
                           context.progress());
    return *domain;
  };
  WellMixed pot(average_over_domain(scenario.model,
                                    scenario.time ? scenario.time->start : 0,
                                    load, context.warnings));
  if (!scenario.model.boundaries.empty())
    context.warnings.emplace_back(
        "The well-mixed model is closed, so it leaves out what crosses the "
        "boundaries. Use `warren run` to include that.");
  if (!scenario.model.events.empty() && !follows_events)
    context.warnings.emplace_back(
        "This describes the model between events, and leaves the events out. "
        "Use `warren ode` to include them.");
  if (!scenario.title.empty())
    context.out << scenario.title << "\n";
  if (!pot.note().empty()) {
    context.out << pot.note() << "\n";
    context.report["note"] = pot.note();
  }
  context.report["averaged"] = pot.simplifications().is_averaged;
  if (pot.simplifications().is_averaged)
    context.out << "All that follows is about this averaged model. The "
                   "population in space may fare\notherwise.\n";
  return pot;
}

const char *averaged_mark(const WellMixed &model) {
  return model.simplifications().is_averaged ? " (averaged model)" : "";
}

void refuse_time_in_kinetics(const WellMixed &pot) {
  const Model &model = pot.model();
  for (int s = 0; s < model.n_species(); ++s)
    if (pot.rate_expressions()[s].uses(Symbol::Kind::time))
      throw InputError(
          model.kinetics_locations[s],
          "The rate of change of '" + model.species[s] +
              "' uses time, so the model has no equilibria to analyse. Put a "
              "parameter in place of what varies, or follow it with `warren "
              "ode`.");
}

Json state_as_json(const Model &model, std::span<const double> state) {
  Json object = Json::object();
  for (int s = 0; s < model.n_species(); ++s)
    object[model.species[s]] = state[s];
  return object;
}

Json eigenvalues_as_json(std::span<const Complex> values) {
  Json list = Json::array();
  for (const Complex value : values)
    list.push_back(std::vector{value.real(), value.imag()});
  return list;
}

Json observables_as_json(const WellMixed &pot, std::span<const double> state,
                         double time) {
  Json object = Json::object();
  const std::vector<double> values = pot.observables(state, time);
  for (std::size_t k = 0; k < values.size(); ++k)
    object[pot.model().observables[k].name] = values[k];
  return object;
}

} // namespace warren
