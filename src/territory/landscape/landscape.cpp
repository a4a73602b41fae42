#include "territory/landscape/landscape.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "model/equations.hpp"
#include "territory/domain/vertices.hpp"
#include "territory/landscape/boundaries.hpp"
#include "territory/landscape/cell_evaluator.hpp"
#include "territory/landscape/cell_subset.hpp"
#include "territory/landscape/landscape_workload.hpp"
#include "territory/landscape/map_layers.hpp"
#include "territory/landscape/zones.hpp"
#include "territory/maps/moved_axes.hpp"

namespace warren {
namespace {

/// Refuses z in a plane, which would silently be zero, and warns if a map's x
/// and y are not those of its file.
void check_axes(const Model &model, const Domain &domain, Warnings &warnings) {
  const int dimension = domain.dimension();
  const auto check = [&](Expr expression, const Location &location) {
    if (!expression.uses(Symbol::Kind::position))
      return;
    warn_if_axes_moved(domain.plane(), location, warnings);
    for (const Symbol symbol : symbols_of(expression))
      if (symbol.kind == Symbol::Kind::position && symbol.index >= dimension)
        throw InputError(
            location,
            fmt::format("'{0}' is a position, but a domain in {1}D has no such "
                        "axis. Remove it, or declare '{0}' if it means "
                        "something else.",
                        model.name_of(symbol), dimension));
  };
  for (const auto *maps : {&model.fields, &model.initial})
    for (const Map &map : *maps)
      if (const auto *expression = std::get_if<Expr>(&map.source))
        check(*expression, map.location);
  for (const RateExpression &rate : rate_expressions(model))
    check(rate.expression, rate.location);
  for (const BoundaryCondition &condition : model.boundaries)
    check(condition.expression, condition.location);
  for (const Event &event : model.events)
    for (const Event::Change &change : event.changes)
      check(change.density, change.location);
  for (const Observable &observable : model.observables)
    check(observable.expression, observable.location);
}

CellValues values_by_cell(const Map &map, const std::vector<double> &by_zone,
                          const CellState &state, Warnings &warnings,
                          Progress &progress) {
  if (!by_zone.empty())
    return spread_over_cells(by_zone, *state.domain.graph());
  if (const auto *expression = std::get_if<Expr>(&map.source))
    return evaluate_everywhere(*expression, state);
  if (const auto *raster = std::get_if<RasterValues>(&map.source))
    return average_raster(*raster, map, state.domain, warnings, progress);
  if (const auto *degrees = std::get_if<Degrees>(&map.source))
    return degrees_by_cell(degrees->axis, map, state.domain);
  const auto &list = std::get<CellValues>(map.source);
  if (std::ssize(list) != state.domain.n_cells())
    throw InputError(
        map.location,
        fmt::format("'{}' lists {} values, but the domain has {} cells. Give "
                    "one value for each {}, or an expression.",
                    map.name, list.size(), state.domain.n_cells(),
                    state.domain.mesh() != nullptr
                        ? "vertex of the mesh"
                        : "cell, with x running fastest"));
  return list;
}

CellValues sample(const Map &map, const std::vector<double> &by_zone,
                  const CellState &state, Warnings &warnings,
                  Progress &progress) {
  CellValues values = values_by_cell(map, by_zone, state, warnings, progress);
  const auto bad = std::ranges::find_if(
      values, [](double value) { return !std::isfinite(value); });
  if (bad != values.end())
    throw InputError(
        map.location,
        fmt::format("'{}' is not a finite number at {}. Look for a division by "
                    "zero, or the root or logarithm of a negative number, and "
                    "guard it with max() or if().",
                    map.name, state.describe_position(bad - values.begin())));
  return values;
}

/// A release smaller than a cell can fall between the points sampled.
void warn_if_missed(const Map &density, const CellValues &values,
                    const Model &model, Warnings &warnings) {
  const auto *expression = std::get_if<Expr>(&density.source);
  if (expression != nullptr &&
      std::ranges::all_of(values, [](double value) { return value == 0; }) &&
      model.with_parameter_values(*expression).uses(Symbol::Kind::position))
    warnings.push_back(density.location.annotate(fmt::format(
        "'{}' starts at zero in every cell. If it should start in a patch, "
        "check that the patch lies in the domain and is wider than a cell.",
        density.name)));
}

Interval range_of(const std::vector<double> &values) {
  // Side by side, so that no comparison waits for the one before.
  constexpr std::size_t lanes = 8;
  std::array<double, lanes> low{};
  std::array<double, lanes> high{};
  low.fill(Interval::infinity);
  high.fill(-Interval::infinity);
  const auto meet = [&](std::size_t lane, double value) {
    low[lane] = std::min(low[lane], value);
    high[lane] = std::max(high[lane], value);
  };
  std::size_t k = 0;
  for (; k + lanes <= values.size(); k += lanes)
#pragma GCC unroll 8
    for (std::size_t lane = 0; lane < lanes; ++lane)
      meet(lane, values[k + lane]);
  for (; k < values.size(); ++k)
    meet(0, values[k]);
  return {std::ranges::min(low), std::ranges::max(high)};
}

void widen(std::array<Interval, 3> &bounds, const Point &point) {
  for (int axis = 0; axis < 3; ++axis) {
    bounds[axis].low = std::min(bounds[axis].low, point[axis]);
    bounds[axis].high = std::max(bounds[axis].high, point[axis]);
  }
}

} // namespace

Landscape sample_landscape(const Model &model, const Domain &domain,
                           double start, Warnings &warnings) {
  return sample_landscape(model, domain, start, warnings, no_progress());
}

Landscape sample_landscape(const Model &model, const Domain &domain,
                           double start, Warnings &warnings,
                           Progress &progress) {
  check_axes(model, domain, warnings);
  Landscape landscape;
  const CellState state{model, domain, landscape.fields, landscape.initial,
                        start};
  for (const Map &field : model.fields) {
    landscape.zone_values.push_back(
        values_by_zone(field, model, domain, landscape.zone_values));
    landscape.fields.push_back(
        sample(field, landscape.zone_values.back(), state, warnings, progress));
  }
  for (const Map &density : model.initial) {
    // Zone by zone, if(forest == 1, 2, 0) has its exact total.
    landscape.initial.push_back(sample(
        density, values_by_zone(density, model, domain, landscape.zone_values),
        state, warnings, progress));
    warn_if_missed(density, landscape.initial.back(), model, warnings);
  }
  landscape.boundaries = resolve_boundaries(model, domain);
  return landscape;
}

CellValues evaluate_on_cells(Expr expression, const Model &model,
                             const Domain &domain, const Landscape &landscape,
                             const std::vector<CellValues> &densities,
                             double time) {
  return evaluate_everywhere(
      expression, {model, domain, landscape.fields, densities, time});
}

void evaluate_on_subset(Expr expression, const Model &model,
                        const Domain &domain, const Landscape &landscape,
                        const CellSubset &subset, double time,
                        const BatchReceiver &receive) {
  const std::vector<CellValues> no_densities;
  const CellState state{model, domain, landscape.fields, no_densities, time};
  CellEvaluator evaluator(std::span(&expression, 1), state);
  for (std::size_t first = 0; first < subset.size;
       first += CellEvaluator::batch_size)
    receive(first, evaluator.on_subset(subset, first)[0]);
}

Workload landscape_workload(const Model &model) {
  // One more column holds what is being worked out.
  const auto columns =
      static_cast<double>(model.species.size() + model.fields.size() + 1);
  return {[columns](const DomainSize &size) {
    return columns * sizeof(double) * size.cells;
  }};
}

Ranges initial_ranges(const Domain &domain, const Landscape &landscape,
                      double start, double end) {
  Ranges ranges;
  ranges.time = {start, end};
  for (const CellValues &density : landscape.initial)
    ranges.species.push_back(range_of(density));
  for (const CellValues &field : landscape.fields)
    ranges.fields.push_back(range_of(field));
  for (std::size_t f = 0; f < landscape.zone_values.size(); ++f)
    ranges.fields[f] =
        hull(ranges.fields[f], range_of(landscape.zone_values[f]));

  ranges.position.fill({Interval::infinity, -Interval::infinity});
  for (const BoundaryPatch &patch : landscape.boundaries) {
    Ranges::Edge edge{patch.condition, ranges.position};
    for_each_edge_cell(patch, domain, [&](std::int64_t, const Point &point) {
      widen(edge.position, point);
    });
    ranges.edges.push_back(edge);
  }
  if (domain.box() != nullptr) {
    widen(ranges.position, domain.position(0));
    widen(ranges.position, domain.position(domain.n_cells() - 1));
  } else if (const auto vertices = vertices_of(domain); !vertices.empty()) {
    for (const Point &corner : bounds_of(vertices))
      widen(ranges.position, corner);
  } else {
    for (std::int64_t cell = 0, n = domain.n_cells(); cell < n; ++cell)
      widen(ranges.position, domain.position(cell));
  }
  return ranges;
}

std::vector<bool> non_negative_species(const Model &model, const Domain &domain,
                                       const Landscape &landscape, double start,
                                       double end) {
  return kept_non_negative(model,
                           initial_ranges(domain, landscape, start, end));
}

} // namespace warren
