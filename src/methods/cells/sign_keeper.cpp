#include "methods/cells/sign_keeper.hpp"

#include <algorithm>
#include <cmath>

namespace warren {

SignKeeper::SignKeeper(const Layout &layout, ranks::Halo &halo,
                       std::vector<Species> species,
                       std::vector<std::vector<double>> conserved)
    : layout_(layout), halo_(halo), species_(std::move(species)),
      conserved_(std::move(conserved)) {}

std::vector<double> SignKeeper::restore(Columns &u,
                                        std::span<const double> least) {
  std::vector<double> errors;
  for (int s = 0; s < std::ssize(species_); ++s) {
    if (!species_[s].non_negative || least[s] >= 0)
      continue;
    errors.resize(species_.size());
    double *density = u[s];
    find_debtors(density);
    if (species_[s].moves) {
      take_from_neighbours(density);
      errors[s] = take_from_territory(density);
    }
    for (const std::size_t cell : debtors_)
      if (density[cell] < 0)
        errors[s] = std::max(errors[s], undo_overshoot(u, s, cell));
  }
  if (!errors.empty())
    ranks::max(errors);
  return errors;
}

void SignKeeper::find_debtors(const double *u) {
  debtors_.clear();
  for (std::size_t cell = 0, n = layout_.n_cells(); cell < n; ++cell)
    if (u[cell] < 0)
      debtors_.push_back(cell);
}

void SignKeeper::take_from_neighbours(double *u) {
  for (int round = 0; round < 8 && ranks::any(!debtors_.empty()); ++round) {
    halo_.fill(u);
    call_in_debts(u);
    if (ranks::count() > 1) {
      halo_.add_to_owners(u);
      find_debtors(u);
    }
  }
}

/// Each neighbour pays in proportion to |tau_ij| u_j. All debtors ask at once,
/// so the order of the cells does not matter; one who is overdrawn asks next.
/// The ghosts are left holding what their owners must add.
void SignKeeper::call_in_debts(double *u) {
  std::vector<Layout::Link> links;
  std::vector<std::pair<std::size_t, double>> payments;
  std::vector<std::size_t> waiting;
  const auto means = [&](const Layout::Link &link) {
    return std::abs(link.weight) * std::max(u[link.to], 0.0);
  };
  for (const std::size_t cell : debtors_) {
    links.clear();
    layout_.append_links(cell, links);
    double supply = 0;
    for (const Layout::Link &link : links)
      supply += means(link);
    if (supply == 0) {
      waiting.push_back(cell);
      continue;
    }
    const double debt = -u[cell] * layout_.measure(cell);
    for (const Layout::Link &link : links)
      if (const double share = means(link) / supply; share > 0)
        payments.emplace_back(link.to, debt * share / layout_.measure(link.to));
    u[cell] = 0;
  }

  std::fill(u + layout_.n_cells(), u + layout_.n_stored(), 0.0);
  for (const auto &[cell, amount] : payments) {
    if (u[cell] >= 0 && u[cell] < amount)
      waiting.push_back(cell);
    u[cell] -= amount;
  }
  debtors_.swap(waiting);
}

/// Returns the largest change.
double SignKeeper::take_from_territory(double *u) {
  if (!ranks::any(!debtors_.empty()))
    return 0;
  std::vector<double> debt(layout_.n_parts());
  std::vector<double> stock(layout_.n_parts());
  const std::size_t n = layout_.n_cells();
  for (std::size_t cell = 0; cell < n; ++cell)
    (u[cell] < 0 ? debt : stock)[layout_.part(cell)] +=
        std::abs(u[cell]) * layout_.measure(cell);
  ranks::sum(debt);
  ranks::sum(stock);

  double largest = 0;
  for (std::size_t cell = 0; cell < n; ++cell) {
    const int part = layout_.part(cell);
    if (debt[part] == 0 || debt[part] > stock[part])
      continue;
    const double change =
        u[cell] < 0 ? u[cell] : u[cell] * (debt[part] / stock[part]);
    u[cell] -= change;
    largest = std::max(largest, std::abs(change));
  }
  return largest;
}

/// Sets the species to zero in the cell, and mends each conserved total there
/// by changing the others in proportion to their size (Kaczmarz's method).
/// Returns the overshoot.
double SignKeeper::undo_overshoot(Columns &u, int species,
                                  std::size_t cell) const {
  const int n = static_cast<int>(species_.size());
  const double overshoot = -u[species][cell];
  u[species][cell] = 0;
  std::vector<double> change(n);
  change[species] = overshoot;

  const auto size = [&](int q) {
    const double value = u[q][cell];
    return species_[q].non_negative ? std::max(value, 0.0) : std::abs(value);
  };
  for (int pass = 0; pass < 100; ++pass) {
    bool mended = true;
    for (const std::vector<double> &c : conserved_) {
      double excess = 0;
      double capacity = 0;
      for (int q = 0; q < n; ++q) {
        excess += c[q] * change[q];
        capacity += c[q] * c[q] * size(q);
      }
      if (std::abs(excess) <= 1e-12 * overshoot || capacity == 0)
        continue;
      mended = false;
      for (int q = 0; q < n; ++q) {
        const double taken = std::min(excess * c[q] / capacity, 1.0) * size(q);
        u[q][cell] -= taken;
        change[q] -= taken;
      }
    }
    if (mended)
      break;
  }
  return overshoot;
}

} // namespace warren
