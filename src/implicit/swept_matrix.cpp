#include "swept_matrix.hpp"

#include <algorithm>
#include <atomic>

#include "species_vector.hpp"

namespace warren {
namespace {

/// Below half of a symmetric matrix's diagonal, sweeps would not converge.
constexpr double most_relief = 0.45;

/// sum += sign * block * x
template <int sign, class Count, class Number>
[[gnu::always_inline]] inline void add_product(Count n, const Number *block,
                                               const double *x,
                                               SpeciesVector<Count> &sum) {
  for (std::size_t s = 0; s < n; ++s)
    sum.template add<sign>(x[s], block + s * n);
}

/// sum += a * b
template <class Count>
[[gnu::always_inline]] inline void
add_block_product(Count n, const double *a, const double *b, double *sum) {
  for (std::size_t s = 0; s < n; ++s)
    for (std::size_t m = 0; m < n; ++m)
      for (std::size_t r = 0; r < n; ++r)
        sum[s * n + r] += a[m * n + r] * b[s * n + m];
}

/// Asks for the memory so many bytes from here, which may lie outside an array.
[[gnu::always_inline]] inline void fetch_ahead(const void *here,
                                               std::intptr_t bytes) {
  __builtin_prefetch(reinterpret_cast<const void *>(
      reinterpret_cast<std::intptr_t>(here) + bytes));
}

/// sum -= a row of the triangle * x, taken in the direction of the sweep, so
/// that the newest x is needed last.
template <int direction, class Count>
[[gnu::always_inline]] inline void
subtract_row(Count n, const SweepOrder::Triangle &triangle, const float *blocks,
             std::size_t row, const double *x, SpeciesVector<Count> &sum) {
  const std::ptrdiff_t first = triangle.offsets[row];
  const std::ptrdiff_t end = triangle.offsets[row + 1];
  const std::uint32_t *places = triangle.places.data();
  fetch_ahead(places + first, direction * 512L);
  for (auto k = direction > 0 ? first : end - 1;
       k != (direction > 0 ? end : first - 1); k += direction) {
    fetch_ahead(blocks + k * n * n, direction * 2048L);
    add_product<-1>(n, blocks + k * n * n, x + places[k] * n, sum);
  }
}

/// Gauss-Jordan elimination in place. False unless every pivot is positive.
template <class Count>
[[gnu::always_inline]] inline bool invert_block(Count n, double *a) {
  bool is_sound = true;
  for (std::size_t k = 0; k < n; ++k) {
    is_sound &= a[k * n + k] > 0;
    const double reciprocal = 1 / a[k * n + k];
    a[k * n + k] = 1;
    for (std::size_t r = 0; r < n; ++r)
      a[k * n + r] *= reciprocal;
    for (std::size_t s = 0; s < n; ++s) {
      if (s == k)
        continue;
      const double factor = a[s * n + k];
      a[s * n + k] = 0;
      for (std::size_t r = 0; r < n; ++r)
        a[s * n + r] -= factor * a[k * n + r];
    }
  }
  return is_sound;
}

} // namespace

/// Works out the rows of L, G, U and D, one at a time.
template <class Count>
class SweptMatrix::RowFactors {
public:
  RowFactors(Count count, SweptMatrix &matrix, const StageMatrix::Terms &terms,
             const double *mass, int direction)
      : n(count), matrix_(matrix), jacobian_(terms.jacobian.data()),
        mass_(mass), shift_(terms.shift), direction_(direction) {
    for (std::size_t r = 0; r < n; ++r) {
      reciprocal_scales_[r] = 1 / terms.scales[r];
      for (std::size_t s = 0; s < n; ++s)
        ratios_[s * n + r] =
            std::min(terms.scales[s] / terms.scales[r], 0x1p1000);
    }
  }

  [[gnu::always_inline]] bool factor(std::size_t row) {
    const SweepOrder &order = matrix_.order_;
    const std::size_t node = order.nodes[row];
    fixed_ = &matrix_.layout_.is_fixed[node * n];
    has_fixed_ = false;
    for (std::size_t r = 0; r < n; ++r)
      has_fixed_ |= fixed_[r] != 0;
    load(matrix_.layout_.diagonal[node], diagonal_, 1);
    relieve_diagonal(row);
    const bool is_sound = invert_block(n, inverse_.data());

    clear(middle_);
    add_block_product(n, inverse_.data(), diagonal_.data(), middle_.data());
    store(order.lower, row, matrix_.lower_.data());
    store(order.upper, row, matrix_.upper_.data());
    for (std::size_t s = 0; s < n; ++s)
      for (std::size_t r = 0; r < n; ++r) {
        const std::size_t k = s * n + r;
        matrix_.upper_sums_[node * n * n + k] = sum_[k];
        matrix_.middle_[row * n * n + k] = middle_[k] - (r == s ? 2 : 0);
        matrix_.inverses_[row * n * n + k] =
            inverse_[k] * reciprocal_scales_[s];
      }
    return is_sound;
  }

private:
  using Block = decltype(zero_block(Count{}));
  using BySpecies = decltype(zeros_by_species(Count{}));

  template <class Numbers>
  [[gnu::always_inline]] static void clear(Numbers &numbers) {
    for (double &number : numbers)
      number = 0;
  }

  /// An entry of A. A fixed unknown's row has `if_fixed` on its diagonal.
  [[gnu::always_inline]] void load(std::size_t entry, Block &block,
                                   double if_fixed) const {
    const double *slopes = jacobian_ + entry * n * n;
    fetch_ahead(slopes, direction_ * 4096L);
    for (std::size_t s = 0; s < n; ++s)
      for (std::size_t r = 0; r < n; ++r)
        block[s * n + r] = (r == s ? shift_ * mass_[entry] : 0) -
                           slopes[r * n + s] * ratios_[s * n + r];
    if (has_fixed_)
      for (std::size_t s = 0; s < n; ++s)
        for (std::size_t r = 0; r < n; ++r)
          if (fixed_[r] != 0)
            block[s * n + r] = r == s ? if_fixed : 0;
  }

  /// D_i = A_ii - sum over earlier j of A_ij (sum over k of U_jk). That relief
  /// suits diffusion, and is left out where the mass matrix outweighs it.
  [[gnu::always_inline]] void relieve_diagonal(std::size_t row) {
    const SweepOrder::Triangle &lower = matrix_.order_.lower;
    clear(sum_);
    clear(couplings_);
    for (std::size_t k = lower.offsets[row]; k < lower.offsets[row + 1]; ++k) {
      load(lower.entries[k], entry_, 0);
      add_block_product(n, entry_.data(),
                        &matrix_.upper_sums_[lower.places[k] * n * n],
                        sum_.data());
      for (std::size_t r = 0; r < n; ++r)
        couplings_[r] += entry_[r * n + r];
    }
    for (std::size_t r = 0; r < n; ++r) {
      const double most = most_relief * diagonal_[r * n + r];
      const double relief = sum_[r * n + r];
      const bool suits = couplings_[r] < 0 && relief > 0;
      const double share = !suits ? 0 : relief > most ? most / relief : 1;
      for (std::size_t s = 0; s < n; ++s)
        inverse_[s * n + r] = diagonal_[s * n + r] - share * sum_[s * n + r];
    }
  }

  /// Leaves the sum of the blocks in sum_, and adds their rounding to middle_.
  [[gnu::always_inline]] void store(const SweepOrder::Triangle &triangle,
                                    std::size_t row, float *blocks) {
    clear(sum_);
    for (std::size_t k = triangle.offsets[row]; k < triangle.offsets[row + 1];
         ++k) {
      load(triangle.entries[k], entry_, 0);
      clear(product_);
      add_block_product(n, inverse_.data(), entry_.data(), product_.data());
      for (std::size_t m = 0; m < n * n; ++m) {
        const auto rounded = static_cast<float>(product_[m]);
        blocks[k * n * n + m] = rounded;
        sum_[m] += rounded;
        middle_[m] += product_[m] - rounded;
      }
    }
  }

  Count n;
  SweptMatrix &matrix_;
  const double *jacobian_;
  const double *mass_;
  double shift_;
  int direction_;
  const char *fixed_ = nullptr;
  bool has_fixed_ = false;
  BySpecies reciprocal_scales_ = zeros_by_species(n);
  BySpecies couplings_ = zeros_by_species(n);
  Block ratios_ = zero_block(n);
  Block diagonal_ = zero_block(n);
  Block inverse_ = zero_block(n);
  Block middle_ = zero_block(n);
  Block entry_ = zero_block(n);
  Block product_ = zero_block(n);
  Block sum_ = zero_block(n);
};

SweptMatrix::SweptMatrix(const NodeLayout &layout)
    : layout_(layout), order_(layout) {
  const std::size_t n = layout.n_species;
  lower_.resize(order_.lower.places.size() * n * n);
  upper_.resize(order_.upper.places.size() * n * n);
  middle_.resize(layout.n_nodes * n * n);
  inverses_.resize(layout.n_nodes * n * n);
  forward_.resize(layout.n_places * n);
  // P leaves out the entries for ghosts, so D takes them over.
  upper_sums_.resize(layout.n_places * n * n);
  for (std::size_t ghost = layout.n_nodes; ghost < layout.n_places; ++ghost)
    for (std::size_t s = 0; s < n; ++s)
      upper_sums_[(ghost * n + s) * n + s] = -1;
}

template <class Sweep>
void SweptMatrix::for_each_run(bool backwards, const Sweep &sweep) {
  const std::size_t n_phases = order_.phases.size();
  for (std::size_t k = 0; k < n_phases; ++k) {
    const auto &runs = order_.phases[backwards ? n_phases - 1 - k : k];
    layout_.loops.run_tasks(runs.size(), [&](std::size_t index) {
      // The rows that were swept last are still in the cache.
      const auto run = runs[backwards ? runs.size() - 1 - index : index];
      with_species_count(layout_.n_species, [&](auto n) { sweep(n, run); });
    });
  }
}

bool SweptMatrix::fill(const StageMatrix::Terms &terms,
                       std::span<const double> mass) {
  std::atomic<bool> has_failed = false;
  for_each_run(false, [&](auto n, SweepOrder::Run run) {
    RowFactors<decltype(n)> factors(n, *this, terms, mass.data(),
                                    run.direction);
    for (std::size_t row = run.first; row < run.end; ++row)
      if (!factors.factor(row))
        has_failed = true;
  });
  return !ranks::any(has_failed);
}

void SweptMatrix::precondition(const double *b, double *v) {
  std::fill(v + layout_.n_unknowns, v + forward_.size(), 0.0);
  for_each_run(false, [this, b, v](auto n, SweepOrder::Run run) {
    SpeciesVector<decltype(n)> sum(n);
    for (std::size_t row = run.first; row < run.end; ++row) {
      const std::size_t first = order_.nodes[row] * n;
      sum.clear();
      add_product<1>(n, &inverses_[row * n * n], b + first, sum);
      subtract_row<1>(n, order_.lower, lower_.data(), row, v, sum);
      sum.store(v + first);
    }
  });
}

void SweptMatrix::apply(double factor, const double *v, double *t,
                        double *image) {
  for_each_run(true, [this, factor, v, t](auto n, SweepOrder::Run run) {
    SpeciesVector<decltype(n)> sum(n);
    const double multiple = factor;
    for (std::size_t row = run.end; row-- > run.first;) {
      const std::size_t first = order_.nodes[row] * n;
      sum.clear();
      sum.add(multiple, v + first);
      fetch_ahead(v + first, run.direction * -1024L);
      fetch_ahead(t + first, run.direction * -1024L);
      subtract_row<-1>(n, order_.upper, upper_.data(), row, t, sum);
      sum.store(t + first);
    }
  });

  // The entries for ghosts belong to A, and act on t. They are stored with L.
  layout_.halo.fill(t, static_cast<int>(layout_.n_species));
  double *y = forward_.data();
  for (std::size_t i = layout_.n_unknowns; i < forward_.size(); ++i)
    y[i] = -t[i];

  for_each_run(false, [=, this](auto n, SweepOrder::Run run) {
    SpeciesVector<decltype(n)> sum(n);
    const double multiple = factor;
    for (std::size_t row = run.first; row < run.end; ++row) {
      const std::size_t first = order_.nodes[row] * n;
      sum.clear();
      sum.add(multiple, v + first);
      add_product<1>(n, &middle_[row * n * n], t + first, sum);
      subtract_row<1>(n, order_.lower, lower_.data(), row, y, sum);
      sum.store(y + first);
      sum.add(1, t + first);
      sum.store(image + first);
    }
  });
}

} // namespace warren
