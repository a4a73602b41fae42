#include "methods/cells/positivity_limiter.hpp"

#include <algorithm>
#include <cassert>
#include <cmath>

namespace warren {
namespace {

/// A deficit spreads one link a round, before the whole territory covers it.
constexpr int most_rounds = 8;
/// Kaczmarz's projections stop when each total is restored to this share of the
/// overshoot, which is near round-off, or after this many passes.
constexpr double projection_tolerance = 1e-12;
constexpr int most_projections = 100;

} // namespace

PositivityLimiter::PositivityLimiter(const Layout &layout, ranks::Halo &halo,
                                     std::vector<Species> species,
                                     std::vector<std::vector<double>> conserved)
    : layout_(layout), halo_(halo), species_(std::move(species)),
      conserved_(std::move(conserved)) {}

std::vector<double> PositivityLimiter::apply(Columns &u,
                                             const StateView &before,
                                             std::span<const double> least) {
  assert(least.size() == species_.size());
  std::vector<double> errors;
  for (int s = 0; s < std::ssize(species_); ++s) {
    if (!species_[s].non_negative || least[s] >= 0)
      continue;
    errors.resize(species_.size());
    double *density = u[s];
    find_negative_cells(density);
    if (species_[s].moves) {
      take_from_neighbours(density);
      errors[s] = take_from_territory(density, before, s);
    }
    for (const std::size_t cell : negative_cells_)
      if (density[cell] < 0)
        errors[s] = std::max(errors[s], clip_conservatively(u, s, cell));
  }
  if (!errors.empty())
    ranks::max(errors);
  return errors;
}

void PositivityLimiter::find_negative_cells(const double *u) {
  negative_cells_.clear();
  for (std::size_t cell = 0, n = layout_.n_cells(); cell < n; ++cell)
    if (u[cell] < 0)
      negative_cells_.push_back(cell);
}

void PositivityLimiter::take_from_neighbours(double *u) {
  for (int round = 0;
       round < most_rounds && ranks::any(!negative_cells_.empty()); ++round) {
    halo_.fill(u);
    redistribute_deficits(u);
    if (ranks::count() > 1) {
      halo_.add_to_owners(u);
      find_negative_cells(u);
    }
  }
}

/// Neighbour j gives the share |tau_ij| u_j / sum_k |tau_ik| u_k of the deficit
/// -m_i u_i. All cells draw at once, so their order does not matter; one that
/// this takes below zero draws in the next round.
/// The ghosts are left holding what their owners must add.
void PositivityLimiter::redistribute_deficits(double *u) {
  std::vector<Layout::Link> links;
  std::vector<std::pair<std::size_t, double>> transfers;
  std::vector<std::size_t> waiting;
  const auto available = [&](const Layout::Link &link) {
    return std::abs(link.weight) * std::max(u[link.to], 0.0);
  };
  for (const std::size_t cell : negative_cells_) {
    links.clear();
    layout_.append_links(cell, links);
    double supply = 0;
    for (const Layout::Link &link : links)
      supply += available(link);
    if (supply == 0) {
      waiting.push_back(cell);
      continue;
    }
    const double deficit = -u[cell] * layout_.measure(cell);
    for (const Layout::Link &link : links)
      if (const double share = available(link) / supply; share > 0)
        transfers.emplace_back(link.to,
                               deficit * share / layout_.measure(link.to));
    u[cell] = 0;
  }

  std::fill(u + layout_.n_cells(), u + layout_.n_stored(), 0.0);
  for (const auto &[cell, amount] : transfers) {
    if (u[cell] >= 0 && u[cell] < amount)
      waiting.push_back(cell);
    u[cell] -= amount;
  }
  negative_cells_.swap(waiting);
}

/// Returns the largest change. To take from a cell that is at rest would seed
/// an unstable state there.
double PositivityLimiter::take_from_territory(double *u,
                                              const StateView &before,
                                              int species) {
  if (!ranks::any(!negative_cells_.empty()))
    return 0;
  const auto moved = [&](std::size_t cell) {
    return std::clamp(std::abs(u[cell] - before(cell, species)), 0.0,
                      std::max(u[cell], 0.0));
  };
  std::vector<double> deficit(layout_.n_parts());
  std::vector<double> stock(layout_.n_parts());
  std::vector<double> moved_stock(layout_.n_parts());
  const std::size_t n = layout_.n_cells();
  for (std::size_t cell = 0; cell < n; ++cell) {
    (u[cell] < 0 ? deficit : stock)[layout_.part(cell)] +=
        std::abs(u[cell]) * layout_.measure(cell);
    moved_stock[layout_.part(cell)] += moved(cell) * layout_.measure(cell);
  }
  for (std::vector<double> *sums : {&deficit, &stock, &moved_stock})
    ranks::sum(*sums);

  double largest = 0;
  for (std::size_t cell = 0; cell < n; ++cell) {
    const int part = layout_.part(cell);
    if (deficit[part] == 0 || deficit[part] > stock[part])
      continue;
    const double change =
        u[cell] < 0 ? u[cell]
        : deficit[part] <= moved_stock[part]
            ? moved(cell) * (deficit[part] / moved_stock[part])
            : u[cell] * (deficit[part] / stock[part]);
    u[cell] -= change;
    largest = std::max(largest, std::abs(change));
  }
  return largest;
}

/// Sets the species to zero in the cell, and restores each conserved total
/// there by changing the others in proportion to their size (Kaczmarz's
/// method). Returns the overshoot.
double PositivityLimiter::clip_conservatively(Columns &u, int species,
                                              std::size_t cell) const {
  const int n = static_cast<int>(species_.size());
  const double overshoot = -u[species][cell];
  assert(overshoot > 0);
  u[species][cell] = 0;
  std::vector<double> change(n);
  change[species] = overshoot;

  const auto size = [&](int q) {
    const double value = u[q][cell];
    return species_[q].non_negative ? std::max(value, 0.0) : std::abs(value);
  };
  for (int pass = 0; pass < most_projections; ++pass) {
    bool converged = true;
    for (const std::vector<double> &c : conserved_) {
      double excess = 0;
      double capacity = 0;
      for (int q = 0; q < n; ++q) {
        excess += c[q] * change[q];
        capacity += c[q] * c[q] * size(q);
      }
      if (std::abs(excess) <= projection_tolerance * overshoot || capacity == 0)
        continue;
      converged = false;
      for (int q = 0; q < n; ++q) {
        const double taken = std::min(excess * c[q] / capacity, 1.0) * size(q);
        u[q][cell] -= taken;
        change[q] -= taken;
      }
    }
    if (converged)
      break;
  }
  return overshoot;
}

} // namespace warren
