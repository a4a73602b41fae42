#include "methods/cells/own_cells.hpp"

#include <algorithm>
#include <cmath>

#include "base/careful_sum.hpp"
#include "base/gather_on_first.hpp"
#include "symbolic/limits.hpp"

namespace warren {
namespace {

bool keeps_domain_order(const Layout &layout, std::int64_t n_cells) {
  for (std::int64_t index = 0; index < n_cells; ++index)
    if (layout.number_at(index) != static_cast<std::size_t>(index))
      return false;
  return true;
}

std::vector<std::int32_t> indices_of_cells(std::span<const std::int32_t> cells,
                                           const Layout &layout,
                                           std::int64_t n_cells) {
  std::vector<std::int32_t> indices(cells.begin(), cells.end());
  if (keeps_domain_order(layout, n_cells))
    return indices;
  std::vector<std::int32_t> index_of(n_cells);
  for (std::int32_t index = 0; index < n_cells; ++index)
    index_of[layout.number_at(index)] = index;
  for (std::int32_t &cell : indices)
    cell = index_of[cell];
  return indices;
}

/// This rank's indices, which follow those of the ranks before it.
ranks::Share own_indices(const Layout &layout) {
  const auto n = static_cast<double>(layout.n_cells());
  const std::vector<double> counts = ranks::gather({&n, 1});
  std::int64_t first = 0;
  for (int rank = 0; rank < ranks::self(); ++rank)
    first += static_cast<std::int64_t>(counts[rank]);
  return {first, first + static_cast<std::int64_t>(n)};
}

} // namespace

void OwnCells::evaluate(Expr expression, double time,
                        const BatchReceiver &receive) const {
  CellSubset ours{layout_.n_cells(), [&](std::size_t cell) {
                    return static_cast<std::int64_t>(layout_.cell_number(cell));
                  }};
  for (int s = 0; s < problem_.model.n_species(); ++s)
    ours.densities.push_back(u_[s]);
  evaluate_on_subset(expression, problem_.model, problem_.domain,
                     problem_.landscape, ours, time, receive);
}

double OwnCells::integrate(Expr expression, double time) const {
  CarefulSum total;
  evaluate(expression, time,
           [&](std::size_t first, std::span<const double> values) {
             for (std::size_t k = 0; k < values.size(); ++k)
               total.add(layout_.measure(first + k) * values[k]);
           });
  return ranks::sum(total.value());
}

void OwnCells::apply(const Event &event, double time) {
  std::vector<CellValues> results;
  for (const Event::Change &change : event.changes) {
    CellValues &result = results.emplace_back(layout_.n_cells());
    evaluate(with_limits(change.density, problem_.model.parameter_values()),
             time, [&](std::size_t first, std::span<const double> values) {
               std::ranges::copy(values, &result[first]);
             });
    if (ranks::any(!std::ranges::all_of(
            result, [](double u) { return std::isfinite(u); })))
      throw_undefined_change(change, time);
  }
  for (std::size_t k = 0; k < results.size(); ++k)
    std::ranges::copy(results[k], u_[event.changes[k].species]);
}

std::vector<OwnCells::Corner>
OwnCells::corners_round(const Point &point) const {
  const std::vector<CellWeight> weights = problem_.domain.interpolate(point);
  const std::int64_t first =
      layout_.n_cells() > 0 ? layout_.global_index(0) : 0;
  std::vector<Corner> corners;
  for (const auto &[number, weight] : weights) {
    Corner &corner = corners.emplace_back(Corner{weight});
    const auto is_it = [&, number = number](std::size_t cell) {
      return layout_.cell_number(cell) == static_cast<std::size_t>(number);
    };
    // In a box a cell's global index is its number, which spares the search.
    const std::size_t guess = number - first;
    if (guess < layout_.n_cells() && is_it(guess))
      corner.cell = guess;
    for (std::size_t cell = 0; cell < layout_.n_cells() && !corner.cell &&
                               problem_.domain.box() == nullptr;
         ++cell)
      if (is_it(cell))
        corner.cell = cell;
  }
  return corners;
}

std::vector<double> OwnCells::values_at(const Point &point) {
  auto [probe, is_new] = probes_.try_emplace(point);
  if (is_new)
    probe->second = corners_round(point);
  const std::vector<Corner> &corners = probe->second;

  // Only its owner adds to each term, so the ranks cannot change the round-off.
  const int n = problem_.model.n_species();
  std::vector<double> terms;
  for (const auto &[weight, cell] : corners)
    for (int s = 0; s < n; ++s)
      terms.push_back(cell ? weight * u_[s][*cell] : 0);
  ranks::sum(terms);
  std::vector<double> values(n);
  for (std::size_t k = 0; k < terms.size(); ++k)
    values[k % n] += terms[k];
  return values;
}

DensityReader OwnCells::reader_of(std::span<const std::int32_t> cells) const {
  std::vector<std::int32_t> sources =
      indices_of_cells(cells, layout_, problem_.domain.n_cells());
  const ranks::Share own = own_indices(layout_);
  std::vector<std::int64_t> foreign;
  for (const std::int32_t index : sources)
    if (!own.holds(index))
      foreign.push_back(index);
  std::ranges::sort(foreign);
  // From here on, sources point into our own values followed by the foreign.
  for (std::int32_t &index : sources)
    index = static_cast<std::int32_t>(
        own.holds(index)
            ? index - own.first
            : own.size() +
                  (std::ranges::lower_bound(foreign, index) - foreign.begin()));

  return [this, sources = std::move(sources), halo = ranks::Halo(own, foreign),
          n_foreign = foreign.size()]() mutable {
    std::vector<double> reach(layout_.n_cells() + n_foreign);
    std::vector<CellValues> picked(problem_.model.n_species());
    for (int s = 0; s < std::ssize(picked); ++s) {
      std::copy_n(u_[s], layout_.n_cells(), reach.begin());
      halo.fill(reach.data());
      picked[s].reserve(sources.size());
      for (const std::int32_t source : sources)
        picked[s].push_back(reach[source]);
    }
    return picked;
  };
}

void OwnCells::gather(bool on_all, std::vector<CellValues> &densities) const {
  densities.resize(problem_.model.n_species());
  for (int s = 0; s < std::ssize(densities); ++s) {
    std::span<const double> by_index(u_[s], layout_.n_cells());
    std::vector<double> all;
    if (ranks::count() > 1) {
      all = on_all ? ranks::gather(by_index) : ranks::gather_on_first(by_index);
      if (keeps_domain_order(layout_, std::ssize(all))) {
        densities[s] = std::move(all);
        continue;
      }
      by_index = all;
    }
    densities[s].resize(by_index.size());
    for (std::int64_t index = 0; index < std::ssize(by_index); ++index)
      densities[s][layout_.number_at(index)] = by_index[index];
  }
}

} // namespace warren
