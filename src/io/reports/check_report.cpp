#include <cmath>
#include <optional>

#include "io/reports/study_reports.hpp"
#include "studies/check/check.hpp"

namespace warren {
namespace {

void add_terms(Json &report, const Model &model, const CheckResult &result) {
  report["boundary"] = Json::object();
  for (const BoundaryCondition &condition : model.boundaries) {
    const bool is_fixed = condition.kind == BoundaryCondition::Kind::value;
    report["boundary"][condition.part][model.species[condition.species]]
          [is_fixed ? "value" : "flux"] = model.print(condition.expression);
  }
  report["events"] = Json::array();
  for (const Event &event : model.events) {
    Json set;
    for (const Event::Change &change : event.changes)
      set[model.species[change.species]] = model.print(change.density);
    report["events"].push_back(
        Json::object({{"time", event.times}, {"set", set}}));
  }
  report["conserved"] = Json::array();
  for (const std::vector<double> &weights : result.conserved) {
    Expr sum = 0.0;
    for (int s = 0; s < model.n_species(); ++s)
      sum = sum + weights[s] * Expr(Symbol::species(s));
    report["conserved"].push_back(
        Json::object({{"expression", model.print(sum)},
                      {"weights", state_as_json(model, weights)}}));
  }
}

Json transitions_as_json(const Model &model, const CheckResult &result) {
  Json list = Json::array();
  for (const auto &[what, transition] : result.transitions) {
    Json changes = Json::object();
    for (const auto &[species, gain, primed] : transition.changes)
      changes[model.species[species] + (primed ? "'" : "")] = gain;
    list.push_back(Json::object({{"event", what},
                                 {"rate", model.print(transition.mass_action)},
                                 {"changes", changes}}));
  }
  return list;
}

Json domain_as_json(const Domain &domain, double negative_share) {
  const auto measures = [](const std::vector<DomainPart> &parts) {
    Json object = Json::object();
    for (const auto &[name, measure] : parts)
      object[name] = measure;
    return object;
  };
  Json json;
  describe_plane(domain, json);
  json["dimension"] = domain.dimension();
  json["cells"] = domain.n_cells();
  json["measure"] = domain.measure();
  json["regions"] = measures(domain.regions());
  json["boundaries"] = measures(domain.boundaries());
  json["negative_link_share"] = negative_share;
  return json;
}

} // namespace

void add_to_report(Json &report, const Scenario &scenario,
                   const CheckResult &result) {
  const Model &model = scenario.model;
  report = model_as_json(scenario);
  report["fields"] = Json::array();
  for (const Map &field : model.fields)
    report["fields"].push_back(field.name);
  report["notes"] = result.notes;
  add_terms(report, model, result);
  for (int s = 0; s < model.n_species(); ++s)
    report["non_negative"][model.species[s]] = result.non_negative[s];
  report["entropy"] = Json::object({{"must_fall", result.entropy.must_fall},
                                    {"reason", result.entropy.reason}});
  if (scenario.solver.method == Method::stochastic)
    report["transitions"] = transitions_as_json(model, result);
  report["domain"] = result.territory
                         ? domain_as_json(result.territory->problem().domain,
                                          result.negative_link_share)
                         : Json();
  report["time"] = Json();
  if (const std::optional<TimeSpan> &time = scenario.time)
    report["time"] = Json::object({{"start", time->start},
                                   {"end", time->end},
                                   {"frames", time->frame_times().size()}});
  if (result.memory)
    report["memory"] = std::round(*result.memory);
}

} // namespace warren
