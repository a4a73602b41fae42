#include <algorithm>
#include <map>
#include <set>

#include <fmt/core.h>

#include "io/input/limits.hpp"
#include "io/input/read_maps.hpp"
#include "io/input/readers.hpp"
#include "io/input/table.hpp"

namespace warren {
namespace {

void declare_names(const Value &document, const Value &species, Names &names) {
  if (species.as_list().empty())
    species.refuse(R"(a list of at least one name, such as ["R", "F"])");
  if (species.as_list().size() > limits::species)
    throw InputError(
        species.location(),
        fmt::format("this passes the limit of {} species. Merge some; places "
                    "belong in [domain], as cells or patches.",
                    limits::species));
  for (const Value &name : species.as_list())
    names.declare(name.as_text(), Names::Role::species, name);
  for (const auto &[table, role] :
       {std::pair{"parameters", Names::Role::parameter},
        std::pair{"fields", Names::Role::field},
        std::pair{"definitions", Names::Role::definition}})
    for (const Value &entry : entries_of(document, table))
      names.declare(entry.key, role, entry);
}

int species_of(const Value &entry, const Model &model) {
  return index_among(entry.key, model.species, "a species",
                     entry.key_location());
}

void read_kinetics(const Value &document, const Names &names, Model &model) {
  model.kinetics.resize(model.species.size());
  model.kinetics_locations.assign(model.species.size(),
                                  {document.origin->name});
  for (const Value &entry : entries_of(document, "kinetics")) {
    const int s = species_of(entry, model);
    model.kinetics[s] = names.expression(entry, Context::local_rate);
    model.kinetics_locations[s] = entry.location();
  }
}

/// u = D is short for u = { u = D }.
void read_diffusion(const Value &document, const Names &names, Model &model) {
  std::vector<std::string> gradients = model.species;
  for (const Map &field : model.fields)
    gradients.push_back(field.name);
  for (const Value &entry : entries_of(document, "diffusion")) {
    const int s = species_of(entry, model);
    const bool has_terms = entry.kind == Value::Kind::table;
    for (const Value &term :
         has_terms ? entry.as_table() : std::span(&entry, 1)) {
      const int q = index_among(term.key, gradients, "a species or a field",
                                term.key_location());
      model.terms.emplace_back(DiffusionTerm{
          s,
          q < model.n_species() ? Symbol::species(q)
                                : Symbol::field(q - model.n_species()),
          names.expression(term, Context::local_rate), term.location()});
    }
  }
}

bool changes_nothing(const Mechanism &mechanism, int n_species) {
  for (int s = 0; s < n_species; ++s)
    if (mechanism.forward.gain(s) != 0)
      return false;
  return true;
}

/// Alike for rules that are the same, and seldom for others.
std::map<std::string, int> head_count(const Act &act) {
  std::map<std::string, int> counts;
  for (const auto *side : {&act.left, &act.right})
    for (const Participant &term : *side)
      counts[term.name] += term.count;
  return counts;
}

void read_mechanisms(const Value &list, const Names &names, Model &model,
                     Warnings &warnings) {
  if (list.as_list().size() > limits::mechanisms)
    throw InputError(
        list.as_list()[limits::mechanisms].location(),
        fmt::format("this passes the limit of {} mechanisms. Join those with "
                    "the same rule, by adding their rates.",
                    limits::mechanisms));
  std::map<std::map<std::string, int>, std::vector<std::size_t>> by_head_count;
  for (const Value &entry : list.as_list()) {
    Mechanism mechanism = read_mechanism(entry, names);
    auto &alike = by_head_count[head_count(mechanism.forward)];
    const auto twin = std::ranges::find_if(alike, [&](std::size_t earlier) {
      return std::get<Mechanism>(model.terms[earlier]).same_rule_as(mechanism);
    });
    if (twin == alike.end())
      alike.push_back(model.terms.size());
    else
      warnings.push_back(mechanism.location.annotate(fmt::format(
          "the rule \"{}\" repeats the one at {}, so their rates add. To "
          "replace an inherited mechanism, give both the same name.",
          mechanism.rule,
          place_name(std::get<Mechanism>(model.terms[*twin]).location))));
    if (changes_nothing(mechanism, model.n_species()))
      warnings.push_back(mechanism.location.annotate(
          fmt::format("the rule \"{}\" changes no species in either cell, so "
                      "it has no effect. Check its primes and counts.",
                      mechanism.rule)));
    model.terms.emplace_back(std::move(mechanism));
  }
}

void read_initial(const Value &document, const Names &names, Model &model) {
  for (const std::string &species : model.species)
    model.initial.push_back({species, Expr(0.0), {document.origin->name}});
  for (const Value &entry : entries_of(document, "initial")) {
    const int s = species_of(entry, model);
    model.initial[s] = names.map(entry, Context::initial);
  }
}

/// u = { value = 1 } or u = { flux = "-k*u" }
BoundaryCondition read_condition(const std::string &part, const Value &entry,
                                 const Names &names, const Model &model) {
  const int species = species_of(entry, model);
  if (entry.kind != Value::Kind::table)
    entry.refuse("a fixed value or an inward flux, such as { value = 0 } or "
                 "{ flux = 1 }");
  const Table table(entry, "boundary." + part, "condition");
  if (entry.items.size() != 1)
    throw InputError(entry.location(),
                     fmt::format("'{}' needs either 'value' or 'flux' on '{}'. "
                                 "Give one of the two.",
                                 entry.key, part));
  const Value &given = entry.items.front();
  const bool is_fixed = given.key == "value";
  return {part, species,
          is_fixed ? BoundaryCondition::Kind::value
                   : BoundaryCondition::Kind::flux,
          names.expression(given, is_fixed ? Context::boundary_value
                                           : Context::local_rate),
          given.location()};
}

void read_boundaries(const Value &document, const Names &names, Model &model) {
  for (const Value &part : entries_of(document, "boundary")) {
    const auto is_condition = [&](const Value &entry) {
      return (entry.key == "value" || entry.key == "flux") &&
             entry.kind != Value::Kind::table;
    };
    if (std::ranges::count(model.species, part.key) > 0 &&
        (part.kind != Value::Kind::table ||
         std::ranges::any_of(part.items, is_condition)))
      throw InputError(part.key_location(),
                       "this condition does not say where it holds. Put it "
                       "under [boundary.all], or name a part, as in "
                       "[boundary.left].");
    for (const Value &entry : part.as_table())
      model.boundaries.push_back(read_condition(part.key, entry, names, model));
  }
}

void read_observables(const Value &document, const Names &names, Model &model) {
  std::set<std::string> columns{"time"};
  for (const std::string &species : model.species)
    for (const char *ending : {"", "_total", "_min", "_max"})
      columns.insert(species + ending);
  for (const Value &entry : entries_of(document, "observables")) {
    if (entry.key.empty())
      throw InputError(entry.key_location(),
                       "this observable has an empty name. Give it one.");
    if (columns.contains(entry.key))
      throw InputError(entry.key_location(),
                       fmt::format("the output already has a column '{}'. Give "
                                   "this observable another name.",
                                   entry.key));
    model.observables.push_back({entry.key,
                                 names.expression(entry, Context::observable),
                                 entry.location()});
  }
}

/// TOML puts a key in the table above it, so a seed added at the end of a file
/// can turn into a parameter that seeds nothing.
void warn_of_stray_seed(const Value &document, Warnings &warnings) {
  for (const char *table :
       {"parameters", "definitions", "fields", "observables"})
    for (const Value &entry : entries_of(document, table))
      if (entry.key == "seed" && entry.kind == Value::Kind::integer &&
          document.find("seed") == nullptr)
        warnings.push_back(entry.key_location().annotate(
            fmt::format("this 'seed' belongs to [{}]. If it is meant to seed "
                        "the random numbers, move it above the first [table].",
                        table)));
}

} // namespace

Model read_model(const Value &document, Names &names, Warnings &warnings) {
  const Value *species = document.find("species");
  if (species == nullptr)
    throw InputError({document.origin->name, 1},
                     "the file needs 'species'. Add a line such as species = "
                     "[\"R\", \"F\"] above the first [table].");
  Model model;
  declare_names(document, *species, names);
  offer_degrees_in_use(document, names, model);
  names.resolve(model);
  read_kinetics(document, names, model);
  if (const Value *mechanisms = document.find("mechanism"))
    read_mechanisms(*mechanisms, names, model, warnings);
  read_diffusion(document, names, model);
  read_initial(document, names, model);
  read_boundaries(document, names, model);
  read_observables(document, names, model);
  warn_of_stray_seed(document, warnings);
  return model;
}

} // namespace warren
