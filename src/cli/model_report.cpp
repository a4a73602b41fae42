#include "cli/model_report.hpp"

#include <fmt/core.h>

#include "cli/abbreviations.hpp"
#include "model/equations.hpp"

namespace warren {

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

std::string infinite_observable(const Observable &observable, double time) {
  return observable.location.annotate(fmt::format(
      "the observable '{}' is infinite, first at time {:.7g}. Look for a "
      "division by zero, the logarithm of zero, or a value above 1.8e308.",
      observable.name, time));
}

} // namespace warren
