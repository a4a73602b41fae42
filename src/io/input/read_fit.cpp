#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "io/input/census_request.hpp"
#include "io/input/fit_settings.hpp"
#include "io/input/readers.hpp"

namespace warren {
namespace {

Symbol fittable(const std::string &name, const Location &where,
                const Model &model) {
  std::vector<std::string> known = model.species;
  for (const Parameter &parameter : model.parameters)
    known.push_back(parameter.name);
  const int k = index_among(name, known, "a parameter or a species", where);
  return k < model.n_species() ? Symbol::species(k)
                               : Symbol::parameter(k - model.n_species());
}

std::vector<Unknown> read_unknowns(const Value &list, const Model &model) {
  if (list.as_list().empty())
    list.refuse("a list of at least one parameter or species");
  std::vector<Unknown> unknowns;
  for (const Value &name : list.as_list()) {
    const Symbol symbol = fittable(name.as_text(), name.location(), model);
    if (std::ranges::count(unknowns, symbol, &Unknown::symbol) > 0)
      throw InputError(name.location(),
                       "'free' lists '" + name.text + "' twice. Delete one.");
    unknowns.push_back({symbol, std::nullopt, name.location()});
  }
  return unknowns;
}

Unknown::Bounds read_bounds(const Value &pair, const Names &names) {
  constexpr const char *expected =
      "a lower bound and a larger upper one, such as [0, 1] or [0, inf]";
  if (pair.as_list().size() != 2)
    pair.refuse(expected);
  const auto side = [&](const Value &value) {
    return value.is_number() && std::isinf(value.number)
               ? value.number
               : names.constant(value);
  };
  const Unknown::Bounds bounds{side(pair.items[0]), side(pair.items[1])};
  if (bounds.lower >= bounds.upper)
    throw InputError(pair.location(),
                     fmt::format("'{}' must have {}. To fix its value, take it "
                                 "out of 'free'.",
                                 pair.key, expected));
  return bounds;
}

bool depends_on_parameter(Expr expression, Symbol parameter,
                          const Model &model) {
  return std::ranges::any_of(symbols_of(expression), [&](Symbol symbol) {
    return symbol == parameter ||
           depends_on_parameter(model.parameters[symbol.index].formula,
                                parameter, model);
  });
}

/// These times are fixed when the file is read, so fitted.toml would describe
/// another model than the one that was fitted.
void refuse_free_times(const Value &document, const Names &names,
                       const Model &model, const Unknown &unknown) {
  std::vector<const Value *> times;
  if (const Value *events = document.find("event"))
    for (const Value &event : events->as_list())
      for (const Value &time : event.find("time")->as_list())
        times.push_back(&time);
  if (const Value *span = document.find("time"); span && span->find("start"))
    times.push_back(span->find("start"));
  for (const Value *time : times)
    if (depends_on_parameter(names.expression(*time, Context::constant),
                             unknown.symbol, model))
      throw InputError(
          unknown.location,
          fmt::format("'{0}' sets the time at {1}, which cannot be fitted. Try "
                      "values with --set, or let the kinetics switch, as in "
                      "if(time > {0}, ...).",
                      model.name_of(unknown.symbol),
                      place_name(time->location())));
}

} // namespace

std::shared_ptr<const FitSettings>
read_fit(const Value &document, const Names &names, const Model &model) {
  const Table table(*document.find("fit"), "fit");
  FitRequest request;
  const std::string &example = model.parameters.empty()
                                   ? model.species.front()
                                   : model.parameters.front().name;
  request.unknowns =
      read_unknowns(table.require("free", "[\"" + example + "\"]"), model);
  // Bounds may outlast a place in 'free', as when --set frees fewer.
  for (const Value &entry : table.entries("bounds")) {
    const Symbol symbol = fittable(entry.key, entry.key_location(), model);
    const Unknown::Bounds bounds = read_bounds(entry, names);
    for (Unknown &unknown : request.unknowns)
      if (unknown.symbol == symbol)
        unknown.bounds = bounds;
  }
  for (const Unknown &unknown : request.unknowns)
    refuse_free_times(document, names, model, unknown);

  request.loss = table.choice<Loss>("loss");
  request.start = table.choice<FitStart>("start");
  request.iterations = table.whole("iterations");
  return std::make_shared<const FitSettings>(FitSettings{
      std::move(request), read_census_request(table, model.species)});
}

} // namespace warren
