#include "io/recording/run_identity.hpp"

#include <bit>

#include <fmt/core.h>

#include "base/random.hpp"
#include "base/snapshot.hpp"
#include "base/text.hpp"

namespace warren {
namespace {

/// The same on every machine and in every release.
class ContentHash {
public:
  void add(double number) {
    hash_ = mix(hash_, std::bit_cast<std::uint64_t>(number + 0.0));
  }
  void add(const std::string &text) { hash_ = hash_text(text + '\0', hash_); }
  void add(const Elements &elements) {
    add(elements.offsets, elements.vertices);
  }
  void add(const Region &region) { add(region.name, region.zones); }
  void add(const FacetGroup &group) { add(group.name, group.facets); }
  void add(const Patches::Link &link) { add(link.from, link.to, link.weight); }
  /// Sums a hash of each number and its place, since a chain would be slow.
  template <std::integral Number>
  void add(const std::vector<Number> &numbers) {
    std::uint64_t sum = numbers.size();
    for (std::size_t k = 0; k < numbers.size(); ++k)
      sum += mix(static_cast<std::uint64_t>(numbers[k]), k);
    hash_ = mix(hash_, sum);
  }
  void add(const Point &point) {
    std::uint64_t own = 0;
    for (const double x : point)
      own = mix(own, std::bit_cast<std::uint64_t>(x + 0.0));
    hash_ = mix(hash_, own);
  }
  template <std::ranges::range Items>
  void add(const Items &items) {
    add(static_cast<double>(items.size()));
    for (const auto &item : items)
      add(item);
  }
  template <class First, class Second, class... Rest>
  void add(const First &first, const Second &second, const Rest &...rest) {
    add(first);
    add(second, rest...);
  }

  [[nodiscard]] std::string text() const { return fmt::format("{:x}", hash_); }

private:
  std::uint64_t hash_ = 0;
};

template <class... Things>
std::string hash_of_contents(const Things &...things) {
  ContentHash hash;
  hash.add(things...);
  return hash.text();
}

Settings settings_that_matter(const Scenario &scenario) {
  Settings settings = settings_to_match(scenario);
  // Their order is that of the tables' columns.
  std::vector<std::string> observables;
  for (const Observable &observable : scenario.model.observables)
    observables.push_back(observable.name);
  settings["the list of observables"] = "[" + join(observables, ", ") + "]";
  std::vector<std::string> probes;
  for (const Probe &probe : scenario.probes)
    probes.push_back(probe.name);
  settings["the list of probes"] = "[" + join(probes, ", ") + "]";
  return settings;
}

Settings contents_of_domain(const Domain &domain) {
  if (const Patches *patches = domain.patches())
    return {
        {"the table of patches",
         hash_of_contents(patches->names, patches->areas, patches->positions)},
        {"the table of links", hash_of_contents(patches->links)}};
  if (const Raster *raster = domain.raster())
    return {{"the domain's raster",
             hash_of_contents(raster->box.cells, raster->box.size,
                              raster->box.origin, raster->square_of,
                              raster->coverage)}};
  if (const Mesh *mesh = domain.mesh())
    return {{"the mesh",
             hash_of_contents(mesh->vertices, mesh->elements, mesh->zone,
                              mesh->regions, mesh->boundaries)}};
  return {};
}

/// Of the maps that are read from rasters.
void add_contents_of_maps(const std::string &table,
                          const std::vector<Map> &maps,
                          const std::vector<CellValues> &values,
                          Settings &contents) {
  for (std::size_t k = 0; k < maps.size(); ++k)
    if (std::holds_alternative<RasterValues>(maps[k].source))
      contents["the raster of " + table + "." + maps[k].name] =
          hash_of_contents(values.at(k));
}

/// Draws are numbered in the order typed, so moving a line can change them.
/// Single precision hides the last bits, in which maths libraries differ.
void add_random_fields(const Problem &problem, Settings &contents) {
  const std::vector<Map> &fields = problem.model.fields;
  for (std::size_t k = 0; k < fields.size(); ++k) {
    const Expr *formula = std::get_if<Expr>(&fields[k].source);
    if (formula == nullptr || !(formula->uses(Symbol::Kind::uniform_draw) ||
                                formula->uses(Symbol::Kind::normal_draw)))
      continue;
    ContentHash hash;
    for (const double value : problem.landscape.fields.at(k))
      hash.add(static_cast<float>(value));
    contents["the random draw of fields." + fields[k].name] = hash.text();
  }
}

void keep_settings(Snapshot &snapshot, const char *name, Settings &settings) {
  std::vector<std::string> words;
  for (const auto &[key, value] : settings)
    words.insert(words.end(), {key, value});
  snapshot.keep(name, words);
  for (std::size_t k = 0; k + 1 < words.size(); k += 2)
    settings[words[k]] = words[k + 1];
}

} // namespace

RunIdentity::RunIdentity(const Scenario &scenario, const Problem &problem)
    : settings_(settings_that_matter(scenario)),
      contents_(contents_of_domain(problem.domain)) {
  add_contents_of_maps("fields", problem.model.fields, problem.landscape.fields,
                       contents_);
  add_contents_of_maps("initial", problem.model.initial,
                       problem.landscape.initial, contents_);
  add_random_fields(problem, contents_);
}

void RunIdentity::checkpoint(Snapshot &snapshot) {
  keep_settings(snapshot, "settings", settings_);
  keep_settings(snapshot, "contents", contents_);
  if (settings_.empty())
    throw DamagedSnapshot("it does not say which run it is from");
}

std::vector<std::string>
RunIdentity::changes_since(const RunIdentity &earlier) const {
  std::vector<std::string> changes;
  Settings earlier_settings = earlier.settings_;
  earlier_settings.merge(default_settings());
  for (const auto &[key, before] : earlier_settings) {
    const auto now = settings_.find(key);
    if (now == settings_.end())
      changes.push_back(fmt::format("{} was {} and is now gone", key, before));
    else if (now->second != before)
      changes.push_back(
          fmt::format("{} was {} and is now {}", key, before, now->second));
  }
  for (const auto &[key, now] : settings_)
    if (!earlier_settings.contains(key))
      changes.push_back(fmt::format("{} = {} is new", key, now));

  for (const auto &[thing, before] : earlier.contents_)
    if (const auto now = contents_.find(thing);
        now == contents_.end() || now->second != before)
      changes.push_back(thing + " is not the same");
  for (const auto &[thing, now] : contents_)
    if (!earlier.contents_.contains(thing))
      changes.push_back(thing + " is new");
  return changes;
}

} // namespace warren
