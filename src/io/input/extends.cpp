#include <algorithm>
#include <climits>
#include <map>

#include <fmt/core.h>

#include "base/text.hpp"
#include "io/input/document.hpp"
#include "io/input/limits.hpp"
#include "io/input/text_file.hpp"
#include "io/input/toml_size.hpp"

namespace warren {
namespace {

/// Empty for a mechanism without a name.
std::string name_of(const Value &mechanism) {
  const Value *name = mechanism.find("name");
  return name != nullptr ? name->as_text() : "";
}

/// Within one file, a name must pick out one mechanism.
void check_mechanisms(const Value &list) {
  if (list.kind != Value::Kind::list)
    throw InputError(list.key_location(),
                     "a model can have many mechanisms, so start each with "
                     "[[mechanism]], in double brackets.");
  std::map<std::string, const Value *> by_name;
  for (const Value &mechanism : list.items) {
    if (mechanism.kind != Value::Kind::table)
      mechanism.refuse("a [[mechanism]] table with a rule and a rate");
    const std::string name = name_of(mechanism);
    const Value &first = *by_name.emplace(name, &mechanism).first->second;
    if (!name.empty() && &first != &mechanism)
      throw InputError(mechanism.find("name")->location(),
                       fmt::format("the mechanism at {} is already named '{}'. "
                                   "Give each its own name.",
                                   place_name(first.location()), name));
  }
}

void append_mechanisms(Value &inherited, Value own) {
  std::map<std::string, std::size_t> places;
  for (std::size_t k = 0; k < inherited.items.size(); ++k)
    places.emplace(name_of(inherited.items[k]), k);
  for (Value &mechanism : own.items) {
    const std::string name = name_of(mechanism);
    if (name.empty() || !places.contains(name))
      inherited.items.push_back(std::move(mechanism));
    else
      inherited.items[places.at(name)] = std::move(mechanism);
  }
}

/// How many levels of tables merge key by key. A [domain] is replaced
/// whole, and so is a species' condition in [boundary.NAME].
int depth_of_merging(const std::string &table) {
  if (table == "domain")
    return 0;
  return table == "boundary" ? 2 : INT_MAX;
}

void merge(Value &base, Value layer, bool top_level, int depth = INT_MAX) {
  std::map<std::string, std::size_t> places;
  for (std::size_t k = 0; k < base.items.size(); ++k)
    places.emplace(base.items[k].key, k);
  for (Value &entry : layer.items) {
    if (!places.contains(entry.key)) {
      base.items.push_back(std::move(entry));
      continue;
    }
    Value &old = base.items[places.at(entry.key)];
    const int inner = top_level ? depth_of_merging(entry.key) : depth - 1;
    if (top_level && entry.key == "mechanism")
      append_mechanisms(old, std::move(entry));
    else if (old.kind == Value::Kind::table &&
             entry.kind == Value::Kind::table && inner > 0)
      merge(old, std::move(entry), false, inner);
    else
      old = std::move(entry);
  }
  base.origin = layer.origin;
  base.place = layer.place;
  base.key_place = layer.key_place;
}

void refuse_cycle(const std::vector<Value> &layers,
                  const std::filesystem::path &next, const Location &where) {
  std::vector<std::string> cycle;
  for (const Value &layer : layers) {
    std::error_code ignored;
    if (!cycle.empty() ||
        std::filesystem::equivalent(layer.origin->name, next, ignored))
      cycle.push_back(layer.origin->name);
  }
  if (!cycle.empty())
    throw InputError(where,
                     fmt::format("these files extend each other in a cycle: {} "
                                 "-> {}. Delete one 'extends'.",
                                 join(cycle, " -> "), cycle.front()));
}

} // namespace

Value read_document(const std::filesystem::path &file, Warnings &warnings) {
  std::vector<Value> layers;
  std::filesystem::path next = file;
  Location asked_at;
  TomlSize size;
  std::vector<Value> parents;
  while (true) {
    const Value &layer = layers.emplace_back(parse_toml(
        read_text_file(next, asked_at, warnings, limits::parameter_file_bytes),
        {next, next.parent_path()}, size));
    if (const Value *mechanisms = layer.find("mechanism"))
      check_mechanisms(*mechanisms);
    const Value *parent = layer.find("extends");
    if (parent == nullptr)
      break;
    parents.push_back(*parent);
    next = parent->as_path();
    asked_at = parent->location();
    refuse_cycle(layers, next, asked_at);
    if (layers.size() > limits::files_extended)
      throw InputError(asked_at,
                       fmt::format("this passes the limit of {} files that "
                                   "extend each other. Merge some of them.",
                                   limits::files_extended));
  }

  Value document = std::move(layers.back());
  for (layers.pop_back(); !layers.empty(); layers.pop_back())
    merge(document, std::move(layers.back()), true);
  // So that the document names every file that it was read from.
  if (Value *extends = document.find("extends")) {
    extends->kind = Value::Kind::list;
    extends->items = std::move(parents);
  }
  return document;
}

} // namespace warren
