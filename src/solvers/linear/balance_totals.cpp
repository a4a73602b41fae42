#include "solvers/linear/balance_totals.hpp"

#include <algorithm>
#include <cmath>

#include <Eigen/LU>

#include "solvers/linear/species_count.hpp"

namespace warren {
namespace {

/// A smaller diagonal entry of the equations is underflow.
constexpr double negligible_change = 1e-250;

/// With g_r the sum of species r's free rows, g_r . (x + c |x|) = sum of b_r.
/// Gives a range of nodes' part of these equations for c: n columns of n
/// numbers, and then the right side.
template <class Count>
void sum_balance(Count n, const NodeLayout &layout,
                 const StageMatrix::Terms &terms, const double *b,
                 const double *x, std::size_t first, std::size_t end,
                 double *equations) {
  const double *derivatives = terms.sums->of_jacobian().data();
  const double *mass = terms.sums->of_mass().data();
  auto coefficients = zero_block(n);
  auto defects = zeros_by_species(n);
  for (std::size_t i = first; i < end; ++i)
    for (std::size_t s = 0; s < n; ++s) {
      const std::size_t k = i * n + s;
      const bool is_free = layout.is_fixed[k] == 0;
      const double weight = is_free ? std::abs(x[k]) : 0;
      for (std::size_t r = 0; r < n; ++r) {
        const double g = (r == s ? terms.shift * mass[k] : 0) -
                         derivatives[(i * n + r) * n + s];
        coefficients[s * n + r] += g * weight;
        defects[r] += (r == s && is_free ? b[k] : 0) - g * x[k];
      }
    }
  for (std::size_t k = 0; k < n * n; ++k)
    equations[k] = coefficients[k];
  for (std::size_t r = 0; r < n; ++r)
    equations[n * n + r] = defects[r];
}

} // namespace

double balance_totals(const NodeLayout &layout, const StageMatrix::Terms &terms,
                      std::span<const double> b, std::span<double> x) {
  const std::size_t n = layout.n_species;
  std::vector<double> equations = layout.loops.sum(
      n * n + n, [&](std::size_t first, std::size_t end, double *results) {
        with_species_count(n, [&](auto count) {
          sum_balance(count, layout, terms, b.data(), x.data(), first, end,
                      results);
        });
      });
  const auto size = static_cast<Eigen::Index>(n);
  Eigen::Map<Eigen::MatrixXd> all(equations.data(), size, size + 1);
  for (Eigen::Index s = 0; s < size; ++s) {
    // Pivots should not depend on the units.
    all.row(s) = all.row(s) / terms.scales[s] / terms.shift;
    // A species that does not change has nothing to give or take.
    if (std::abs(all(s, s)) < negligible_change)
      all(s, s) = 1;
  }
  const Eigen::VectorXd shares =
      all.leftCols(size).partialPivLu().solve(all.col(size));
  if (!shares.allFinite())
    return HUGE_VAL;

  const std::vector<double> sizes = layout.loops.max(
      n, [&](std::size_t first, std::size_t end, double *results) {
        for (std::size_t s = 0; s < n; ++s) {
          const double share = shares.data()[s];
          double size = 0;
          for (std::size_t k = first * n + s; k < end * n; k += n) {
            const double weight = layout.is_fixed[k] == 0 ? std::abs(x[k]) : 0;
            x[k] += share * weight;
            if (weight > size) [[unlikely]]
              size = weight;
          }
          results[s] = size / terms.scales[s];
        }
      });
  double largest = 0;
  for (std::size_t s = 0; s < n; ++s)
    largest = std::max(largest, std::abs(shares.data()[s]) * sizes[s]);
  return largest / std::max(1.0, std::ranges::max(sizes));
}

} // namespace warren
