#include "territory/landscape/zones.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "base/text.hpp"

namespace warren {
namespace {

const Region &find_region(const RegionValues::Entry &entry, const Map &map,
                          const Mesh &mesh) {
  std::vector<std::string> names;
  for (const Region &region : mesh.regions) {
    if (region.name == entry.region)
      return region;
    names.push_back(region.name);
  }
  for (const Region &region : mesh.regions)
    if (std::to_string(region.number) == entry.region)
      return region;
  throw InputError(
      entry.location,
      fmt::format("'{}' is given in region '{}', which the mesh does not have. "
                  "{}",
                  map.name, entry.region,
                  names.empty()
                      ? "It has no regions: define physical groups in Gmsh."
                      : suggest(entry.region, names)));
}

[[noreturn]] void refuse_uncovered(int zone, const Map &map, const Mesh &mesh) {
  const auto holder = std::ranges::find_if(mesh.regions, [&](const Region &r) {
    return std::ranges::count(r.zones, zone) > 0;
  });
  throw InputError(
      map.location,
      holder == mesh.regions.end()
          ? fmt::format("'{}' has no value in the part of the mesh that lies "
                        "in no region. Add one, such as default = 0.",
                        map.name)
          : fmt::format("'{}' has no value in region '{}'. List that region, "
                        "or add a default, such as default = 0.",
                        map.name, holder->name));
}

std::vector<double> from_regions(const RegionValues &regions, const Map &map,
                                 const Mesh &mesh) {
  std::vector<const RegionValues::Entry *> given(mesh.n_zones);
  for (const RegionValues::Entry &entry : regions.entries)
    for (const int zone : find_region(entry, map, mesh).zones) {
      if (given[zone] != nullptr && given[zone]->value != entry.value)
        throw InputError(
            entry.location,
            fmt::format("regions '{}' and '{}' overlap, and '{}' is {} in one "
                        "and {} in the other. List only one, and let default "
                        "cover the rest.",
                        given[zone]->region, entry.region, map.name,
                        given[zone]->value, entry.value));
      given[zone] = &entry;
    }

  const auto value_in = [&](int zone) {
    if (given[zone] != nullptr)
      return given[zone]->value;
    if (!regions.elsewhere)
      refuse_uncovered(zone, map, mesh);
    return *regions.elsewhere;
  };
  // A zone without elements needs no value, and borrows one.
  std::vector<double> values(mesh.n_zones, value_in(mesh.zone.front()));
  for (const int zone : mesh.zone)
    values[zone] = value_in(zone);
  return values;
}

} // namespace

std::vector<double>
values_by_zone(const Map &map, const Model &model, const Domain &domain,
               const std::vector<std::vector<double>> &fields_by_zone) {
  const Mesh *mesh = domain.mesh();
  if (const auto *regions = std::get_if<RegionValues>(&map.source)) {
    if (mesh == nullptr)
      throw InputError(
          map.location,
          fmt::format("'{}' is given by region, but only a mesh has regions. "
                      "Use an expression of position, such as "
                      "\"if(pos_x < 5, 1, 0)\", or a mesh in [domain].",
                      map.name));
    return from_regions(*regions, map, *mesh);
  }

  const auto *expression = std::get_if<Expr>(&map.source);
  const auto is_zonal = [&](Symbol symbol) {
    return symbol.kind == Symbol::Kind::parameter ||
           (symbol.kind == Symbol::Kind::field &&
            !fields_by_zone.at(symbol.index).empty());
  };
  if (mesh == nullptr || expression == nullptr ||
      !std::ranges::all_of(symbols_of(*expression), is_zonal))
    return {};
  std::vector<double> values(mesh->n_zones);
  for (int zone = 0; zone < mesh->n_zones; ++zone)
    values[zone] = evaluate(*expression, [&](Symbol symbol) {
      return symbol.is_local() ? fields_by_zone[symbol.index][zone]
                               : model.parameters[symbol.index].value;
    });
  return values;
}

CellValues spread_over_cells(const std::vector<double> &by_zone,
                             const CellGraph &graph) {
  // A running mean is exact in a cell whose zones all have one value.
  CellValues means(graph.measures.size());
  CellValues measures(graph.measures.size());
  for (const auto &[cell, zone, measure] : graph.shares) {
    measures[cell] += measure;
    means[cell] += (by_zone[zone] - means[cell]) * (measure / measures[cell]);
  }
  return means;
}

} // namespace warren
