#include "io/reports/report.hpp"

#include <array>
#include <filesystem>
#include <span>

#include "base/append.hpp"
#include "base/text.hpp"
#include "io/output/csv_writer.hpp"
#include "io/reports/abbreviations.hpp"
#include "model/equations.hpp"

namespace warren {

std::string report_document(const std::string &command,
                            const std::filesystem::path &file,
                            const std::vector<std::string> &overrides,
                            Status status, const Json &report,
                            const Warnings &warnings) {
  // Rises when a member of a report changes its meaning.
  constexpr int format_version = 1;
  Json document = Json::object(
      {{"format_version", format_version}, {"warren_version", WARREN_VERSION}});
  if (!command.empty())
    document["command"] = command;
  if (!file.empty()) {
    document["file"] = file.string();
    document["set"] = overrides;
  }
  document["status"] = name_of(status);
  for (const auto &[key, value] : report.members())
    document[key] = value;
  document["warnings"] = warnings;
  return document.dump();
}

const char *name_of(Status status) {
  return std::array{"done", "interrupted", "failed"}.at(
      static_cast<int>(status));
}

Json model_as_json(const Scenario &scenario) {
  const Model &model = scenario.model;
  Abbreviations abbreviations(model);
  Json json = Json::object({{"title", scenario.title},
                            {"species", model.species},
                            {"parameters", Json::object()}});
  for (const Parameter &parameter : model.parameters)
    json["parameters"][parameter.name] = parameter.value;
  const std::vector<Expr> rates = local_rates(model);
  for (int s = 0; s < model.n_species(); ++s) {
    json["kinetics"][model.species[s]] = abbreviations.print(rates[s]);
    json["diffusion"][model.species[s]] = Json::object();
  }
  for (const DiffusionTerm &term : continuum_diffusion(model))
    json["diffusion"][model.species[term.species]][model.name_of(term.q)] =
        abbreviations.print(term.coefficient);
  for (const auto &[name, text] : abbreviations.definitions())
    json["abbreviations"].push_back(
        Json::object({{"name", name}, {"expression", text}}));
  return json;
}

void describe_averaging(const WellMixed &well_mixed, Json &report) {
  if (!well_mixed.note().empty())
    report["note"] = well_mixed.note();
  report["averaged"] = well_mixed.simplifications().is_averaged;
}

void describe_plane(const Domain &domain, Json &report) {
  const MapPlane *plane = domain.plane();
  report["unit"] = plane != nullptr ? Json(plane->unit) : Json();
  report["crs"] =
      plane != nullptr && plane->is_on_earth() ? Json(plane->crs_name) : Json();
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

Json observables_as_json(const WellMixed &well_mixed,
                         std::span<const double> state, double time) {
  Json object = Json::object();
  const std::vector<double> values = well_mixed.observables(state, time);
  for (std::size_t k = 0; k < values.size(); ++k)
    object[well_mixed.model().observables[k].name] = values[k];
  return object;
}

Json rows_as_json(const Matrix &a) {
  Json rows = Json::array();
  for (const auto &row : a.rowwise())
    rows.push_back(std::vector<double>(row.begin(), row.end()));
  return rows;
}

std::string species_in_words(const Model &model,
                             const std::vector<int> &species) {
  std::vector<std::string> names;
  names.reserve(species.size());
  for (const int s : species)
    names.push_back(model.species[s]);
  return as_prose_list(std::move(names));
}

void write_time_table(const std::filesystem::path &path, const Model &model,
                      const std::vector<std::vector<double>> &rows,
                      bool has_observables) {
  std::vector<std::string> header{"time"};
  append(header, model.species);
  if (has_observables)
    for (const Observable &observable : model.observables)
      header.push_back(observable.name);
  CsvWriter table(path, header);
  for (const std::vector<double> &row : rows)
    table.add_row(row);
  table.flush();
}

} // namespace warren
