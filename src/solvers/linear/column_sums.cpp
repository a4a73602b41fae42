#include "solvers/linear/column_sums.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "base/careful_sum.hpp"
#include "solvers/linear/species_count.hpp"

namespace warren {
namespace {

/// Below this ratio of dF/du to shift M, round-off in dF/du is harmless.
constexpr double harmless_stiffness = 300;
/// A column sum below this share of the diagonal entry is round-off.
constexpr double column_round_off = 1e-13;
/// A larger relative correction means that the solution is only round-off.
constexpr double largest_correction = 1e-3;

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
    : layout_(layout), mass_(mass), column_offsets_(layout.n_local_nodes + 2),
      columns_(layout.local_indices.size()) {
  const auto &offsets = layout.pattern.offsets;
  for (const auto column : layout.local_indices)
    ++column_offsets_[column + 2];
  std::partial_sum(column_offsets_.begin(), column_offsets_.end(),
                   column_offsets_.begin());
  const std::size_t n = layout.n_species;
  mass_sums_.resize(layout.n_local_nodes * n);
  for (std::uint32_t i = 0; i < layout.n_nodes; ++i)
    for (auto k = offsets[i]; k < offsets[i + 1]; ++k) {
      const std::size_t column = layout.local_indices[k];
      columns_[column_offsets_[column + 1]++] = {i,
                                                 static_cast<std::uint32_t>(k)};
      for (std::size_t s = 0; s < n; ++s)
        if (layout.is_fixed[i * n + s] == 0)
          mass_sums_[column * n + s] += mass[k];
    }
  layout.halo.add_to_owners(mass_sums_.data(), static_cast<int>(n));
  sums_.resize(layout.n_local_nodes * n * n);
  own_blocks_.resize(layout.n_nodes * n * n);
}

template <class Count>
void ColumnSums::sum_columns(Count n, const double *jacobian, std::size_t first,
                             std::size_t end) {
  const bool all_free = layout_.fixed.empty();
  auto sum = zero_block(n);
  for (std::size_t j = first; j < end; ++j) {
    for (double &number : sum)
      number = 0;
    for (std::size_t k = column_offsets_[j]; k < column_offsets_[j + 1]; ++k) {
      const auto [row, entry] = columns_[k];
      for (std::size_t r = 0; r < n; ++r)
        if (all_free || layout_.is_fixed[row * n + r] == 0)
          for (std::size_t s = 0; s < n; ++s)
            sum[r * n + s] += jacobian[(entry * n + r) * n + s];
    }
    for (std::size_t k = 0; k < n * n; ++k)
      sums_[j * n * n + k] = sum[k];
    if (j < layout_.n_nodes)
      for (std::size_t k = 0; k < n * n; ++k)
        own_blocks_[j * n * n + k] = jacobian[layout_.diagonal[j] * n * n + k];
  }
}

bool ColumnSums::update(std::span<const double> jacobian) {
  const std::size_t n = layout_.n_species;
  const NodeLoops &loops = layout_.loops;
  fastest_rate_ =
      loops.max(1, [&](std::size_t first, std::size_t end, double *result) {
        with_species_count(n, [&](auto count) {
          sum_columns(count, jacobian.data(), first, end);
        });
        double fastest = 0;
        for (std::size_t i = first; i < end; ++i)
          for (std::size_t s = 0; s < n; ++s)
            fastest =
                std::max(fastest, std::abs(own_blocks_[(i * n + s) * n + s]) /
                                      mass_[layout_.diagonal[i]]);
        *result = fastest;
      })[0];
  sum_columns(n, jacobian.data(), layout_.n_nodes, layout_.n_local_nodes);
  layout_.halo.add_to_owners(sums_.data(), static_cast<int>(n * n));

  // Of the sums over their round-off.
  const Numbers excess = loops.sum(
      n * n, [&](std::size_t first, std::size_t end, double *results) {
        for (std::size_t k = 0; k < n * n; ++k) {
          double sum = 0;
          for (std::size_t i = first * n * n + k; i < end * n * n; i += n * n)
            sum += std::abs(sums_[i]) -
                   column_round_off * std::abs(own_blocks_[i]);
          results[k] = sum;
        }
      });
  only_moves_ = std::ranges::all_of(excess, [](double v) { return v <= 0; });
  return std::ranges::all_of(excess, [](double v) { return std::isfinite(v); });
}

/// Gram-Schmidt on the species' sums. One that vanishes is conserved.
void ColumnSums::find_conserved(double shift, std::span<const double> scales) {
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
        own_terms[i * n + s] = own_blocks_[(i * n + r) * n + s] * ratio;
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

  // Sums that are orthogonal under `room` can be corrected one by one.
  const auto overlap = [&](const Numbers &v, const Numbers &w) {
    double sum = 0;
    for (std::size_t s = 0; s < n; ++s)
      sum += v[s] * room[s] * w[s];
    return sum;
  };
  std::vector<Numbers> corrected;
  Numbers shares(n);
  for (Numbers w : conserved_) {
    for (const Numbers &v : corrected)
      subtract_multiple(w, overlap(v, w) / overlap(v, v), v);
    const double share =
        std::inner_product(w.begin(), w.end(), defects.begin(), 0.0) /
        overlap(w, w);
    if (std::ranges::all_of(w, [&](double v) {
          return std::abs(share * v) < largest_correction;
        })) {
      subtract_multiple(shares, -share, w);
      corrected.push_back(std::move(w));
    }
  }
  for (std::size_t s = 0; s < n; ++s)
    for (std::size_t i = s; i < layout_.n_unknowns; i += n)
      if (layout_.is_fixed[i] == 0)
        x[i] += shares[s] * std::abs(x[i]);
}

} // namespace warren
