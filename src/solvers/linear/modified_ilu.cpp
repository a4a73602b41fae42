#include "solvers/linear/modified_ilu.hpp"

#include <algorithm>
#include <atomic>
#include <cassert>

#include "solvers/linear/species_vector.hpp"

namespace warren {
namespace {

/// The largest share of A's diagonal that D may lack. With less than half of a
/// symmetric matrix's diagonal, the iteration would not converge.
constexpr double most_compensation = 0.45;

/// sum += sign * block * x
template <int sign, class Count, class Number>
[[gnu::always_inline]] inline void add_product(Count n, const Number *block,
                                               const double *x,
                                               SpeciesVector<Count> &sum) {
  for (std::size_t s = 0; s < n; ++s)
    sum.template add<sign>(x[s], block + s * n);
}

/// Asks for the memory so many bytes from here, which may lie outside an array.
[[gnu::always_inline]] inline void fetch_ahead(const void *here,
                                               std::intptr_t bytes) {
  __builtin_prefetch(reinterpret_cast<const void *>(
      reinterpret_cast<std::intptr_t>(here) + bytes));
}

/// sum -= a row of the triangle * x, taken in the direction of substitution, so
/// that the newest x is needed last.
template <int direction, class Count>
[[gnu::always_inline]] inline void
subtract_row(Count n, const EliminationOrder::Triangle &triangle,
             const float *blocks, std::size_t row, const double *x,
             SpeciesVector<Count> &sum) {
  const std::ptrdiff_t first = triangle.offsets[row];
  const std::ptrdiff_t end = triangle.offsets[row + 1];
  const std::uint32_t *columns = triangle.columns.data();
  fetch_ahead(columns + first, direction * 512L);
  for (auto k = direction > 0 ? first : end - 1;
       k != (direction > 0 ? end : first - 1); k += direction) {
    fetch_ahead(blocks + k * n * n, direction * 2048L);
    add_product<-1>(n, blocks + k * n * n, x + columns[k] * n, sum);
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
class ModifiedIlu::RowFactors {
public:
  RowFactors(Count count, ModifiedIlu &matrix, const StageMatrix::Terms &terms,
             const double *mass, int direction)
      : n(count), matrix_(matrix), jacobian_(terms.jacobian.data()),
        mass_(mass), shift_(terms.shift), direction_(direction) {
    for (std::size_t r = 0; r < n; ++r) {
      reciprocal_scales_[r] = 1 / terms.scales[r];
      for (std::size_t s = 0; s < n; ++s)
        ratios_[s * n + r] = std::min(terms.scales[s] / terms.scales[r],
                                      StageMatrix::largest_ratio);
    }
  }

  bool factor(std::size_t row) {
    const EliminationOrder &order = matrix_.order_;
    const std::size_t node = order.nodes[row];
    const char *fixed = &matrix_.layout_.is_fixed[node * n];
    const std::size_t own = matrix_.layout_.diagonal[node];
    for (std::size_t r = 0; r < n; ++r) {
      // A fixed unknown's row is that of the identity.
      for (std::size_t s = 0; s < n; ++s)
        inverse_[s * n + r] = diagonal_[s * n + r] =
            fixed[r] == 0 ? entry(own, r, s) : static_cast<double>(r == s);
      if (fixed[r] == 0)
        compensate_diagonal(row, r);
    }
    const bool is_sound = invert_block(n, inverse_.data());
    for (std::size_t s = 0; s < n; ++s)
      for (std::size_t r = 0; r < n; ++r) {
        const std::size_t k = s * n + r;
        matrix_.inverses_[row * n * n + k] =
            inverse_[k] * reciprocal_scales_[s];
        free_inverse_[k] = fixed[s] == 0 ? inverse_[k] : 0;
      }

    for (std::size_t s = 0; s < n; ++s) {
      middle_.clear();
      add_product<1>(n, inverse_.data(), &diagonal_[s * n], middle_);
      store_column(order.lower, row, s, matrix_.lower_.data());
      store_column(order.upper, row, s, matrix_.upper_.data());
      double *middle = &matrix_.middle_[(row * n + s) * n];
      middle_.store(middle);
      middle[s] -= 2;
      sum_.store(line_.data());
      for (std::size_t r = 0; r < n; ++r)
        matrix_.upper_sums_[(node * n + r) * n + s] = line_[r];
    }
    return is_sound;
  }

private:
  using Block = decltype(zero_block(Count{}));
  using BySpecies = decltype(zeros_by_species(Count{}));

  /// Of A: row r and column s of the pattern's block k.
  [[nodiscard]] double entry(std::size_t k, std::size_t r,
                             std::size_t s) const {
    const double derivative =
        jacobian_[(k * n + r) * n + s] * ratios_[s * n + r];
    return r == s ? shift_ * mass_[k] - derivative : -derivative;
  }

  /// D_i = A_ii - sum over earlier j of A_ij (sum over k of U_jk). That
  /// compensation suits diffusion, and is left out where the mass matrix
  /// outweighs it. This is for species r's row.
  void compensate_diagonal(std::size_t row, std::size_t r) {
    const EliminationOrder::Triangle &lower = matrix_.order_.lower;
    sum_.clear();
    double coupling = 0;
    for (std::size_t k = lower.offsets[row]; k < lower.offsets[row + 1]; ++k) {
      const double *sums = &matrix_.upper_sums_[lower.columns[k] * n * n];
      for (std::size_t s = 0; s < n; ++s)
        sum_.add(entry(lower.entries[k], r, s), sums + s * n);
      coupling += entry(lower.entries[k], r, r);
    }
    sum_.store(line_.data());
    const double most = most_compensation * diagonal_[r * n + r];
    const double compensation = line_[r];
    if (coupling < 0 && compensation > 0) {
      const double share = compensation > most ? most / compensation : 1;
      for (std::size_t s = 0; s < n; ++s)
        inverse_[s * n + r] -= share * line_[s];
    }
  }

  /// Column s of a row's blocks. Leaves their sum in sum_, and adds their
  /// rounding to middle_.
  void store_column(const EliminationOrder::Triangle &triangle, std::size_t row,
                    std::size_t s, float *blocks) {
    sum_.clear();
    for (std::size_t k = triangle.offsets[row]; k < triangle.offsets[row + 1];
         ++k) {
      const std::size_t source = triangle.entries[k];
      fetch_ahead(jacobian_ + (source * n + s) * n, direction_ * 4096L);
      product_.clear();
      for (std::size_t r = 0; r < n; ++r)
        product_.add(entry(source, r, s), &free_inverse_[r * n]);
      float *rounded = blocks + (k * n + s) * n;
      product_.store(rounded);
      sum_.add(1, rounded);
      product_.template add<-1>(1, rounded);
      middle_ += product_;
    }
  }

  Count n;
  ModifiedIlu &matrix_;
  const double *jacobian_;
  const double *mass_;
  double shift_;
  int direction_;
  BySpecies reciprocal_scales_ = zeros_by_species(n);
  BySpecies line_ = zeros_by_species(n);
  Block ratios_ = zero_block(n);
  Block diagonal_ = zero_block(n);
  Block inverse_ = zero_block(n);
  Block free_inverse_ = zero_block(n); ///< With no columns for fixed unknowns.
  SpeciesVector<Count> middle_{n};
  SpeciesVector<Count> product_{n};
  SpeciesVector<Count> sum_{n};
};

ModifiedIlu::ModifiedIlu(const NodeLayout &layout)
    : layout_(layout), order_(layout) {
  const std::size_t n = layout.n_species;
  lower_.resize(order_.lower.columns.size() * n * n);
  upper_.resize(order_.upper.columns.size() * n * n);
  middle_.resize(layout.n_nodes * n * n);
  inverses_.resize(layout.n_nodes * n * n);
  forward_.resize(layout.n_local_nodes * n);
  upper_sums_.resize(layout.n_local_nodes * n * n);
}

template <class Work>
void ModifiedIlu::for_each_run(bool backwards, double *results,
                               std::size_t width, const Work &work) {
  const std::size_t n_phases = order_.phases.size();
  for (std::size_t k = 0; k < n_phases; ++k) {
    const std::size_t phase = backwards ? n_phases - 1 - k : k;
    const auto &runs = order_.phases[phase];
    if (backwards && phase == 0)
      layout_.halo.fill(results, static_cast<int>(width));
    layout_.loops.run_tasks(runs.size(), [&](std::size_t index) {
      // The rows that came last are still in the cache.
      const auto run = runs[backwards ? runs.size() - 1 - index : index];
      with_species_count(layout_.n_species, [&](auto n) { work(n, run); });
    });
    if (!backwards && phase == 0)
      layout_.halo.fill(results, static_cast<int>(width));
  }
}

bool ModifiedIlu::fill(const StageMatrix::Terms &terms,
                       std::span<const double> mass) {
  assert(terms.jacobian.size() ==
         mass.size() * layout_.n_species * layout_.n_species);
  // P leaves out the entries between two borders, so D takes them over.
  const std::size_t width = layout_.n_species * layout_.n_species;
  for (std::size_t k = layout_.n_nodes * width; k < upper_sums_.size(); ++k)
    upper_sums_[k] = k % width % (layout_.n_species + 1) == 0 ? -1 : 0;
  std::atomic<bool> has_failed = false;
  for_each_run(false, upper_sums_.data(), width,
               [&](auto n, EliminationOrder::Run run) {
                 RowFactors<decltype(n)> factors(n, *this, terms, mass.data(),
                                                 run.direction);
                 for (std::size_t row = run.first; row < run.end; ++row)
                   if (!factors.factor(row))
                     has_failed = true;
               });
  return !ranks::any(has_failed);
}

void ModifiedIlu::precondition(const double *b, double *v) {
  std::fill(v + layout_.n_unknowns, v + forward_.size(), 0.0);
  for_each_run(false, v, layout_.n_species,
               [this, b, v](auto n, EliminationOrder::Run run) {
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

void ModifiedIlu::apply(double factor, const double *v, double *t,
                        double *image) {
  for_each_run(true, t, layout_.n_species,
               [this, factor, v, t](auto n, EliminationOrder::Run run) {
                 SpeciesVector<decltype(n)> sum(n);
                 const double multiple = factor;
                 for (std::size_t row = run.end; row-- > run.first;) {
                   const std::size_t first = order_.nodes[row] * n;
                   sum.clear();
                   sum.add(multiple, v + first);
                   fetch_ahead(v + first, run.direction * -1024L);
                   fetch_ahead(t + first, run.direction * -1024L);
                   subtract_row<-1>(n, order_.upper, upper_.data(), row, t,
                                    sum);
                   sum.store(t + first);
                 }
               });

  // The entries between borders belong to A, and act on t. L stores them.
  if (order_.borders_touch)
    layout_.halo.fill(t, static_cast<int>(layout_.n_species));
  double *y = forward_.data();
  for (std::size_t i = layout_.n_unknowns; i < forward_.size(); ++i)
    y[i] = -t[i];

  for_each_run(false, y, layout_.n_species,
               [=, this](auto n, EliminationOrder::Run run) {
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
