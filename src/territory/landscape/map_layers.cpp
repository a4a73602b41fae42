#include "territory/landscape/map_layers.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include <fmt/core.h>

#include "territory/domain/facets.hpp"
#include "territory/domain/footprint.hpp"
#include "territory/maps/loading_progress.hpp"

namespace warren {
namespace {

using Accumulator = RasterLayer::Accumulator;

void report_averaging(Progress &progress, std::size_t done, std::size_t all) {
  constexpr std::size_t between_reports = 256;
  if (done % between_reports == 0)
    report_loading(progress, "Averaging the raster",
                   static_cast<double>(done) / static_cast<double>(all));
}

MapPoint from_above(const Point &point) { return {point[0], point[1]}; }

const Box *squares_of(const Domain &domain) {
  return domain.raster() != nullptr ? &domain.raster()->box : domain.box();
}

std::array<MapPoint, 2> map_bounds(const Domain &domain) {
  if (const Box *box = squares_of(domain))
    return bounds_of(*box);
  MapPoint low = from_above(domain.position(0));
  MapPoint high = low;
  for (std::int64_t cell = 0; cell < domain.n_cells(); ++cell)
    for (int axis = 0; axis < 2; ++axis) {
      low[axis] = std::min(low[axis], domain.position(cell)[axis]);
      high[axis] = std::max(high[axis], domain.position(cell)[axis]);
    }
  return {low, high};
}

/// A vertex's part of an element reaches to the middles of the element and of
/// the two sides at that vertex.
std::vector<Accumulator> accumulate_round_vertices(const Mesh &mesh,
                                                   const RasterLayer &layer,
                                                   Progress &progress) {
  std::vector<Accumulator> sums(mesh.n_cells());
  for (std::size_t e = 0; e < mesh.elements.size(); ++e) {
    report_averaging(progress, e, mesh.elements.size());
    const auto corners = mesh.elements.corners(e);
    const std::size_t n = corners.size();
    const auto mean_of = [&](std::size_t first, std::size_t count) {
      MapPoint mean{};
      for (std::size_t k = first; k < first + count; ++k)
        for (int axis = 0; axis < 2; ++axis)
          mean[axis] +=
              mesh.vertices[corners[k % n]][axis] / static_cast<double>(count);
      return mean;
    };
    for (std::size_t k = 0; k < n; ++k)
      layer.add(
          {mean_of(k, 1), mean_of(k, 2), mean_of(0, n), mean_of(k + n - 1, 2)},
          sums[mesh.cell_of(corners[k])]);
  }
  return sums;
}

/// A cell with no footprint, as in a mesh in 3D, reads the pixel at its place.
Accumulator accumulate_in_cell(std::int64_t cell, const Domain &domain,
                               const RasterLayer &layer) {
  Accumulator sum;
  if (const Raster *raster = domain.raster()) {
    layer.add(footprint_of(raster->box, raster->square_of[cell]), sum);
    // Where the domain's own file has no data, none is needed.
    const double area = sum.covered + sum.missing;
    sum.missing -= area * (1.0 - raster->coverage[cell]);
    if (sum.missing < 1e-6 * area)
      sum.missing = 0;
  } else if (const Box *box = domain.box()) {
    layer.add(footprint_of(*box, cell), sum);
  } else {
    const MapPoint place = from_above(domain.position(cell));
    layer.add({place, place, place, place}, sum);
  }
  return sum;
}

/// By cell. A layer that was cut to a map's shape has steps along its edge, so
/// there a cell needs only some data.
std::vector<bool> on_ragged_edge(const Domain &domain) {
  std::vector<bool> on_edge(domain.n_cells());
  if (const Raster *raster = domain.raster()) {
    for (std::int64_t cell = 0; cell < domain.n_cells(); ++cell)
      for (int side = 0; side < 4; ++side)
        if (raster->neighbour(cell, side) == Raster::none)
          on_edge[cell] = true;
  } else if (domain.mesh() != nullptr) {
    const Elements outer = outer_facets(*domain.mesh());
    for (const std::int32_t vertex : outer.vertices)
      on_edge[domain.mesh()->cell_of(vertex)] = true;
  }
  return on_edge;
}

/// A class that has no value becomes infinite, and so spoils the mean of any
/// cell that it is in. Returns those classes.
std::vector<double> give_classes_values(const RasterValues &source,
                                        std::span<double> pixels) {
  const std::map<double, double> listed(source.classes.begin(),
                                        source.classes.end());
  std::vector<double> unlisted;
  for (double &pixel : pixels) {
    if (std::isnan(pixel))
      continue;
    const auto entry = listed.find(pixel);
    if (entry == listed.end() && !source.elsewhere && unlisted.size() < 20 &&
        std::ranges::count(unlisted, pixel) == 0)
      unlisted.push_back(pixel);
    pixel = entry != listed.end() ? entry->second
                                  : source.elsewhere.value_or(HUGE_VAL);
  }
  std::ranges::sort(unlisted);
  return unlisted;
}

std::string name_of_file(const RasterValues &source) {
  return std::filesystem::path(source.path).lexically_normal().string();
}

[[noreturn]] void refuse_classes(const std::vector<double> &unlisted,
                                 const RasterValues &source, const Map &map) {
  std::string classes;
  for (const double number : unlisted)
    classes += fmt::format("{}{}", classes.empty() ? "" : ", ", number);
  throw InputError(
      map.location,
      fmt::format("the raster '{}' has classes for which '{}' has "
                  "no value: {}. List them, or add a default, such "
                  "as default = 0.",
                  name_of_file(source), map.name, classes));
}

[[noreturn]] void refuse_gap(const RasterLayer::Pixel &gap, bool is_in_file,
                             const Point &place, const RasterValues &source,
                             const Map &map) {
  const std::string fault =
      is_in_file
          ? fmt::format("has no data in row {}, column {} (counted from 1 "
                        "at its top left)",
                        gap.row + 1, gap.column + 1)
          : "does not reach all of the domain";
  throw InputError(
      map.location,
      fmt::format(
          "the raster '{}' {}, so '{}' has no value near ({:.8g}, {:.8g}). "
          "Add one for such places, such as default = 0.",
          name_of_file(source), fault, map.name, place[0], place[1]));
}

} // namespace

CellValues average_raster(const RasterValues &source, const Map &map,
                          const Domain &domain, Warnings &warnings,
                          Progress &progress) {
  if (domain.dimension() < 2)
    throw InputError(
        map.location,
        fmt::format("'{}' comes from a raster, which needs a domain "
                    "with both x and y. Give an expression or a list.",
                    map.name));
  RasterLayer layer(source.path, source.band, domain.plane(),
                    map_bounds(domain), map.location, warnings, progress);
  const std::vector<double> unlisted =
      source.classes.empty() ? std::vector<double>{}
                             : give_classes_values(source, layer.values());
  const std::vector<Accumulator> by_vertex =
      domain.mesh() != nullptr && domain.dimension() == 2
          ? accumulate_round_vertices(*domain.mesh(), layer, progress)
          : std::vector<Accumulator>{};
  const std::vector<bool> on_edge = on_ragged_edge(domain);

  CellValues values(domain.n_cells());
  bool has_data = false;
  for (std::int64_t cell = 0; cell < domain.n_cells(); ++cell) {
    if (by_vertex.empty())
      report_averaging(progress, cell, values.size());
    const auto [mean, covered, missing, gap] =
        by_vertex.empty() ? accumulate_in_cell(cell, domain, layer)
                          : by_vertex[cell];
    if (!std::isfinite(mean) && !unlisted.empty())
      refuse_classes(unlisted, source, map);
    if (!source.elsewhere && (covered == 0 || (missing > 0 && !on_edge[cell])))
      refuse_gap(gap, layer.index_of(gap).has_value(), domain.position(cell),
                 source, map);
    const double filler = source.elsewhere.value_or(mean);
    values[cell] = covered == 0
                       ? filler
                       : mean + (filler - mean) * missing / (covered + missing);
    has_data |= covered > 0;
  }
  if (!has_data)
    warnings.push_back(map.location.annotate(fmt::format(
        "the raster '{}' has no data in the domain, so '{}' has its "
        "default everywhere. Check that both show the same place.",
        name_of_file(source), map.name)));
  return values;
}

CellValues degrees_by_cell(int axis, const Map &map, const Domain &domain) {
  if (domain.plane() == nullptr || !domain.plane()->is_on_earth())
    throw InputError(
        map.location,
        fmt::format("'{}' needs a domain with a coordinate system. Put the "
                    "map's .prj file beside it, or use x and y.",
                    map.name));
  std::vector<MapPoint> places(domain.n_cells());
  for (std::int64_t cell = 0; cell < domain.n_cells(); ++cell)
    places[cell] = from_above(domain.position(cell));
  domain.plane()->to_lon_lat(places);
  CellValues values(places.size());
  std::ranges::transform(places, values.begin(),
                         [axis](const MapPoint &place) { return place[axis]; });
  return values;
}

} // namespace warren
