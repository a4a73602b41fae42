#include "column_sums.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "warren/support/careful_sum.hpp"

namespace warren {
namespace {

/// Of a species' largest magnitude.
constexpr double thin_share = 0.01;
/// Below this ratio of dF/du to shift M, round-off in dF/du is harmless.
constexpr double harmless_stiffness = 300;

double dot_on_all_ranks(std::span<const double> a, std::span<const double> b) {
  CarefulSum sum;
  for (std::size_t i = 0; i < a.size(); ++i)
    sum.add(a[i] * b[i]);
  return ranks::sum(sum.value());
}

void subtract_multiple(std::span<double> from, double factor,
                       std::span<const double> other) {
  for (std::size_t i = 0; i < from.size(); ++i)
    from[i] -= factor * other[i];
}

} // namespace

ColumnSums::ColumnSums(const NodeLayout &layout, std::span<const double> mass)
    : layout_(layout), mass_(mass) {
  const auto &[offsets, nodes] = layout.pattern;
  const ranks::Share own{layout.first_node,
                         layout.first_node + std::ssize(layout.diagonal)};
  std::vector<std::int64_t> ghosts;
  for (const auto node : nodes)
    if (!own.holds(node))
      ghosts.push_back(node);
  std::ranges::sort(ghosts);
  ghosts.erase(std::unique(ghosts.begin(), ghosts.end()), ghosts.end());
  halo_ = ranks::Halo(own, ghosts);
  n_with_ghosts_ = own.size() + ghosts.size();
  columns_.reserve(nodes.size());
  for (const auto node : nodes)
    columns_.push_back(static_cast<std::int32_t>(
        own.holds(node) ? node - own.first
                        : own.size() + (std::ranges::lower_bound(ghosts, node) -
                                        ghosts.begin())));

  const std::size_t n = layout.n_species;
  mass_sums_.resize(n_with_ghosts_ * n);
  fixed_neighbours_.resize(n_with_ghosts_ * n);
  for (std::size_t i = 0; i < layout.n_unknowns; ++i)
    for (auto k = offsets[i / n]; k < offsets[i / n + 1]; ++k)
      if (layout.is_fixed[i] != 0)
        fixed_neighbours_[columns_[k] * n + i % n] += 1;
      else
        mass_sums_[columns_[k] * n + i % n] += mass[k];
  halo_.add_to_owners(mass_sums_.data(), static_cast<int>(n));
  halo_.add_to_owners(fixed_neighbours_.data(), static_cast<int>(n));
}

void ColumnSums::update(std::span<const double> jacobian) {
  const std::size_t n = layout_.n_species;
  const auto &offsets = layout_.pattern.offsets;
  sums_.assign(n_with_ghosts_ * n * n, 0.0);
  for (std::size_t i = 0; i < layout_.n_nodes; ++i)
    for (std::size_t r = 0; r < n; ++r) {
      if (layout_.is_fixed[i * n + r] != 0)
        continue;
      for (auto k = offsets[i]; k < offsets[i + 1]; ++k)
        for (std::size_t s = 0; s < n; ++s)
          sums_[(columns_[k] * n + r) * n + s] += jacobian[(k * n + r) * n + s];
    }
  halo_.add_to_owners(sums_.data(), static_cast<int>(n * n));
  only_moves_ = sums_vanish(jacobian);
  fastest_rate_ = layout_.fastest_rate(jacobian, mass_);
}

bool ColumnSums::sums_vanish(std::span<const double> jacobian) const {
  const std::size_t size = layout_.n_species * layout_.n_species;
  Numbers excess(size); // Over round-off.
  for (std::size_t i = 0; i < layout_.n_nodes; ++i)
    for (std::size_t k = 0; k < size; ++k)
      excess[k] += std::abs(sums_[i * size + k]) -
                   1e-13 * std::abs(jacobian[layout_.diagonal[i] * size + k]);
  ranks::sum(excess);
  return std::ranges::all_of(excess, [](double v) { return v <= 0; });
}

double ColumnSums::growth_when_thin(std::span<const double> u) const {
  const std::size_t n = layout_.n_species;
  const Numbers sizes = layout_.sizes(u);
  // A mean over the thin, growing population: its births, and then its number.
  Numbers totals(2 * n);
  for (std::size_t s = 0; s < n; ++s)
    for (std::size_t i = s; i < layout_.n_unknowns; i += n) {
      const double growth = sums_[i * n + s];
      if (std::abs(u[i]) < thin_share * sizes[s] && growth > 0 &&
          mass_sums_[i] > 0 && fixed_neighbours_[i] == 0) {
        totals[s] += growth * std::abs(u[i]);
        totals[n + s] += mass_sums_[i] * std::abs(u[i]);
      }
    }
  ranks::sum(totals);
  double fastest = 0;
  for (std::size_t s = 0; s < n; ++s)
    if (totals[n + s] > 0)
      fastest = std::max(fastest, totals[s] / totals[n + s]);
  return fastest;
}

/// Gram-Schmidt on the species' sums. One that vanishes is conserved.
void ColumnSums::find_conserved(std::span<const double> jacobian, double shift,
                                std::span<const double> scales) {
  const std::size_t n = layout_.n_species;
  shift_ = shift;
  scales_.assign(scales.begin(), scales.end());
  conserved_.clear();
  if (fastest_rate_ < harmless_stiffness * shift)
    return;

  struct Combination {
    Numbers weights;
    Numbers sums;
    double noise; ///< The norm of the round-off in the sums.
    double square = 0;
  };
  std::vector<Combination> independent;
  Numbers own_terms(layout_.n_unknowns);
  for (std::size_t r = 0; r < n; ++r) {
    Combination next{Numbers(n), Numbers(layout_.n_unknowns), 0};
    next.weights[r] = 1;
    for (std::size_t i = 0; i < layout_.n_nodes; ++i)
      for (std::size_t s = 0; s < n; ++s) {
        const double ratio = scales[s] / scales[r];
        next.sums[i * n + s] = sums_[(i * n + r) * n + s] * ratio;
        own_terms[i * n + s] =
            jacobian[(layout_.diagonal[i] * n + r) * n + s] * ratio;
      }
    next.noise = 16 * std::numeric_limits<double>::epsilon() *
                 std::sqrt(dot_on_all_ranks(own_terms, own_terms));
    for (const Combination &earlier : independent) {
      const double factor =
          dot_on_all_ranks(next.sums, earlier.sums) / earlier.square;
      subtract_multiple(next.sums, factor, earlier.sums);
      subtract_multiple(next.weights, factor, earlier.weights);
      next.noise += std::abs(factor) * earlier.noise;
    }
    next.square = dot_on_all_ranks(next.sums, next.sums);
    if (!std::isfinite(next.square + next.noise))
      return;
    if (std::sqrt(next.square) <= next.noise)
      conserved_.push_back(std::move(next.weights));
    else
      independent.push_back(std::move(next));
  }
}

void ColumnSums::conserve(std::span<const double> b,
                          std::span<double> x) const {
  if (conserved_.empty())
    return;
  // Species s gains c_s |x_s|, which takes c_s room_s from its defect.
  const std::size_t n = layout_.n_species;
  Numbers defects(n);
  Numbers room(n);
  for (std::size_t s = 0; s < n; ++s) {
    CarefulSum defect;
    for (std::size_t i = s; i < layout_.n_unknowns; i += n) {
      defect.add(-mass_sums_[i] * x[i]);
      if (layout_.is_fixed[i] == 0) {
        defect.add(b[i] / shift_);
        room[s] += mass_sums_[i] * std::abs(x[i]) / scales_[s];
      }
    }
    defects[s] = defect.value() / scales_[s];
  }
  ranks::sum(defects);
  ranks::sum(room);

  // Sums that are orthogonal under `room` can be mended one by one.
  const auto overlap = [&](const Numbers &v, const Numbers &w) {
    double sum = 0;
    for (std::size_t s = 0; s < n; ++s)
      sum += v[s] * room[s] * w[s];
    return sum;
  };
  std::vector<Numbers> mended;
  Numbers shares(n);
  for (Numbers w : conserved_) {
    for (const Numbers &v : mended)
      subtract_multiple(w, overlap(v, w) / overlap(v, v), v);
    const double share =
        std::inner_product(w.begin(), w.end(), defects.begin(), 0.0) /
        overlap(w, w);
    // More than a trifle means that x itself is only round-off.
    if (std::ranges::all_of(
            w, [&](double v) { return std::abs(share * v) < 1e-3; })) {
      subtract_multiple(shares, -share, w);
      mended.push_back(std::move(w));
    }
  }
  for (std::size_t s = 0; s < n; ++s)
    for (std::size_t i = s; i < layout_.n_unknowns; i += n)
      if (layout_.is_fixed[i] == 0)
        x[i] += shares[s] * std::abs(x[i]);
}

} // namespace warren
