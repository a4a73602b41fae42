
#include <fmt/core.h>

#include "base/append.hpp"
#include "io/output/csv_writer.hpp"
#include "io/reports/study_reports.hpp"
#include "studies/sensitivity/sensitivity_study.hpp"

namespace warren {
namespace {

Json by_species_and_parameter(const Model &model, const Matrix &values) {
  Json json = Json::object();
  for (int s = 0; s < values.rows(); ++s)
    for (int k = 0; k < values.cols(); ++k)
      json[model.species[s]][model.parameters[k].name] = values(s, k);
  return json;
}

Json ranking_as_json(const Model &model,
                     const std::vector<Influence> &ranking) {
  Json list = Json::array();
  for (const Influence &each : ranking)
    list.push_back(Json::object(
        {{"parameter", model.parameters[each.parameter].name},
         {"influence", each.size},
         {"species",
          each.species < 0 ? Json() : model.species[each.species]}}));
  return list;
}

void add_effects(Json &json, const char *derivatives, const Model &model,
                 const ParameterEffects &effects) {
  json[derivatives] = by_species_and_parameter(model, effects.derivatives);
  json["elasticities"] = by_species_and_parameter(model, effects.elasticities);
  json["ranking"] = ranking_as_json(model, effects.ranking);
  json["missing"] = Json::object();
  for (const auto &[parameter, reason] : effects.missing)
    json["missing"][model.parameters[parameter].name] = reason;
}

} // namespace

void add_to_report(Json &report, const Scenario &,
                   const SensitivityResult &result) {
  const Model &model = result.well_mixed.model();
  if (!result.trajectory.times.empty()) {
    report["time"] = result.trajectory.times.back();
    report["state"] = state_as_json(model, result.trajectory.states.back());
    add_effects(report, "final", model, result.at_end);
  }
  Json &list = report["equilibria"] = Json::array();
  if (!result.equilibria)
    return;
  report["completeness"] =
      Json::object({{"complete", result.equilibria->complete},
                    {"reason", result.equilibria->reason}});
  for (const Equilibrium &equilibrium : result.equilibria->list) {
    Json entry =
        Json::object({{"state", state_as_json(model, equilibrium.state)},
                      {"stability", name_of(equilibrium.stability)}});
    add_effects(entry, "derivatives", model, result.at_equilibria[list.size()]);
    list.push_back(std::move(entry));
  }
}

void write_files(const Folder &folder, const Scenario &,
                 const SensitivityResult &result) {
  const Model &model = result.well_mixed.model();
  const Trajectory &trajectory = result.trajectory;
  const std::vector<Matrix> &derivatives = result.derivatives;
  std::vector<std::string> header{"time"};
  append(header, model.species);
  for (const std::string prefix : {"", "elasticity "})
    for (const std::string &species : model.species)
      for (const Parameter &parameter : model.parameters)
        header.push_back(
            fmt::format("{}d{}/d{}", prefix, species, parameter.name));
  CsvWriter table(folder / "sensitivity.csv", header);
  for (std::size_t i = 0; i < derivatives.size(); ++i) {
    std::vector<double> row{trajectory.times[i]};
    const Matrix elasticities =
        elasticities_of(model, trajectory.states[i], derivatives[i]);
    append(row, trajectory.states[i]);
    append(row, entries_of(derivatives[i]));
    append(row, entries_of(elasticities));
    table.add_row(row);
  }
  table.flush();
}

} // namespace warren
