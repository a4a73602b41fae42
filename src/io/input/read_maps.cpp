#include "io/input/read_maps.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>

#include <fmt/core.h>

namespace warren {
namespace {

/// Of the keys that belong to another kind of domain than `source`.
void refuse_other_keys(const Value &domain, const Value &source,
                       const std::vector<std::string> &own) {
  for (const Value &entry : domain.items)
    if (entry.key != source.key && std::ranges::count(own, entry.key) == 0)
      throw InputError(
          entry.key_location(),
          fmt::format("'{}' does not go with '{}' ({}), whose cells are set by "
                      "'{}'. Delete one of the two; --set 'domain={{...}}' "
                      "replaces the whole table.",
                      entry.key, source.key, place_name(source.location()),
                      own.front()));
}

std::string attribute_text(const Value &value) {
  if (value.kind == Value::Kind::integer || value.kind == Value::Kind::boolean)
    return std::to_string(value.integer);
  return value.is_number() ? fmt::format("{}", value.as_number())
                           : value.as_text();
}

OutlineFile read_outline_file(const Table &table, const Value &outline,
                              const Names &names) {
  OutlineFile file{outline.as_path(), table.number("resolution", names),
                   table.word("unit")};
  for (const Value &entry : table.entries("feature"))
    file.feature.push_back({entry.key, attribute_text(entry)});
  return file;
}

double class_number(const Value &entry) {
  std::int64_t number = 0;
  const char *end = entry.key.data() + entry.key.size();
  const auto [stop, error] = std::from_chars(entry.key.data(), end, number);
  if (error != std::errc() || stop != end)
    throw InputError(entry.key_location(),
                     fmt::format("'{}' is no class. Use the whole numbers that "
                                 "the raster holds, as in {{ 41 = 1.0 }}.",
                                 entry.key));
  return static_cast<double>(number);
}

bool has_word(std::string_view text, std::string_view word) {
  const auto is_in_name = [&](std::size_t place) {
    return place < text.size() &&
           (std::isalnum(static_cast<unsigned char>(text[place])) != 0 ||
            text[place] == '_');
  };
  for (std::size_t at = text.find(word); at != std::string_view::npos;
       at = text.find(word, at + 1))
    if ((at == 0 || !is_in_name(at - 1)) && !is_in_name(at + word.size()))
      return true;
  return false;
}

/// The first expression that has the word, or null.
const Value *first_use(const Value &value, std::string_view word) {
  if (value.key == "raster" || value.key == "outline" || value.key == "title" ||
      value.key == "extends" || value.key == "feature")
    return nullptr;
  if (value.kind == Value::Kind::text && has_word(value.text, word))
    return &value;
  for (const Value &item : value.items)
    if (const Value *use = first_use(item, word))
      return use;
  return nullptr;
}

} // namespace

std::optional<DomainRequest>
read_map_domain(const Value &value, const Table &table, const Names &names) {
  if (const Value *outline = table.find("outline")) {
    refuse_other_keys(value, *outline, {"resolution", "unit", "feature"});
    return DomainRequest{read_outline_file(table, *outline, names),
                         outline->location()};
  }
  if (const Value *raster = table.find("raster")) {
    refuse_other_keys(value, *raster, {"coarsen", "unit"});
    return DomainRequest{RasterFile{raster->as_path(), table.word("unit"),
                                    table.whole("coarsen")},
                         raster->location()};
  }
  for (const Key *key : keys_of("map"))
    if (const Value *entry = table.find(key->name))
      throw InputError(entry->key_location(),
                       fmt::format("'{}' applies to a map. Delete it, or give "
                                   "[domain] an outline or a raster.",
                                   key->name));
  return std::nullopt;
}

bool names_a_raster(const Table &table) {
  return table.find("raster") != nullptr || table.find("band") != nullptr ||
         table.find("classes") != nullptr;
}

RasterValues read_raster_values(const Table &table, const Names &names) {
  if (const Value *regions = table.find("regions"))
    throw InputError(
        regions->key_location(),
        "'regions' does not go with 'raster', 'band' or 'classes'. "
        "Take the values from a mesh's regions or from a raster.");
  RasterValues values{table.require("raster").as_path()};
  values.band = table.whole("band");
  for (const Value &entry : table.entries("classes")) {
    const double number = class_number(entry);
    values.classes.emplace_back(number,
                                names.constant(entry, Context::map_value));
  }
  if (const Value *classes = table.find("classes");
      classes != nullptr && values.classes.empty())
    classes->refuse(table.declared("classes").type.expected);
  if (const Value *elsewhere = table.find("default"))
    values.elsewhere = names.constant(*elsewhere, Context::map_value);
  return values;
}

RegionValues read_region_values(const Table &table, const Names &names) {
  const Value &regions = table.require("regions");
  RegionValues values;
  for (const Value &region : table.entries(regions.key))
    values.entries.push_back({region.key,
                              names.constant(region, Context::map_value),
                              region.key_location()});
  if (const Value *elsewhere = table.find("default"))
    values.elsewhere = names.constant(*elsewhere, Context::map_value);
  return values;
}

Probe read_probe_in_degrees(const Value &entry, const Names &names) {
  const Table table(entry, "probes", "degrees");
  return {entry.key,
          {table.number("lon", names), table.number("lat", names)},
          entry.location(),
          true};
}

void offer_degrees_in_use(const Value &document, Names &names, Model &model) {
  const Value *domain = document.find("domain");
  if (domain == nullptr ||
      (domain->find("outline") == nullptr && domain->find("raster") == nullptr))
    return;
  for (const char *name : {"lon", "lat"})
    if (const Value *use = first_use(document, name))
      names.offer_degrees(name, use->location(), model);
}

} // namespace warren
