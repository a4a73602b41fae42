#include <algorithm>
#include <climits>

#include <fmt/core.h>

#include "text_file.hpp"
#include "warren/input/document.hpp"
#include "warren/support/text.hpp"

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
  for (const Value &mechanism : list.items) {
    if (mechanism.kind != Value::Kind::table)
      mechanism.refuse("a [[mechanism]] table with a rule and a rate");
    const std::string name = name_of(mechanism);
    const Value &first = *std::ranges::find(list.items, name, name_of);
    if (!name.empty() && &first != &mechanism)
      throw InputError(mechanism.find("name")->location(),
                       fmt::format("the mechanism at {} is already named '{}'. "
                                   "Give each its own name.",
                                   place_name(first.location()), name));
  }
}

void append_mechanisms(Value &inherited, Value own) {
  for (Value &mechanism : own.items) {
    const std::string name = name_of(mechanism);
    const auto namesake = std::ranges::find(inherited.items, name, name_of);
    if (name.empty() || namesake == inherited.items.end())
      inherited.items.push_back(std::move(mechanism));
    else
      *namesake = std::move(mechanism);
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
  for (Value &entry : layer.items) {
    Value *old = base.find(entry.key);
    const int inner = top_level ? depth_of_merging(entry.key) : depth - 1;
    if (old != nullptr && top_level && entry.key == "mechanism")
      append_mechanisms(*old, std::move(entry));
    else if (old != nullptr && old->kind == Value::Kind::table &&
             entry.kind == Value::Kind::table && inner > 0)
      merge(*old, std::move(entry), false, inner);
    else
      base.put(std::move(entry));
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
  while (true) {
    const Value &layer = layers.emplace_back(parse_toml(
        read_text_file(next, asked_at, warnings), {next, next.parent_path()}));
    if (const Value *mechanisms = layer.find("mechanism"))
      check_mechanisms(*mechanisms);
    const Value *parent = layer.find("extends");
    if (parent == nullptr)
      break;
    next = parent->as_path();
    asked_at = parent->location();
    refuse_cycle(layers, next, asked_at);
  }

  Value document = std::move(layers.back());
  for (layers.pop_back(); !layers.empty(); layers.pop_back())
    merge(document, std::move(layers.back()), true);
  return document;
}

} // namespace warren
