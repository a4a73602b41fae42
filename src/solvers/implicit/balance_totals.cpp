#include "solvers/implicit/balance_totals.hpp"

#include <algorithm>
#include <cmath>

#include <Eigen/LU>

#include "solvers/implicit/species_count.hpp"

namespace warren {
namespace {

/// `equations` holds n columns of n numbers, and then the right side.
std::vector<double> solve_dense(const std::vector<double> &equations,
                                std::size_t n) {
  const auto size = static_cast<Eigen::Index>(n);
  const Eigen::Map<const Eigen::MatrixXd> all(equations.data(), size, size + 1);
  const Eigen::VectorXd solution =
      all.leftCols(size).partialPivLu().solve(all.col(size));
  return {solution.begin(), solution.end()};
}

/// With g_r the sum of species r's free rows, g_r . (x + c |x|) = sum of b_r.
/// Gives a range of nodes' part of these equations for c, as for solve_dense.
template <class Count>
void sum_balance(Count n, const NodeLayout &layout,
                 const StageMatrix::Terms &terms, const double *b,
                 const double *x, std::size_t first, std::size_t end,
                 double *equations) {
  const double *slopes = terms.sums->of_jacobian().data();
  const double *mass = terms.sums->of_mass().data();
  auto responses = zero_block(n);
  auto defects = zeros_by_species(n);
  for (std::size_t i = first; i < end; ++i)
    for (std::size_t s = 0; s < n; ++s) {
      const std::size_t k = i * n + s;
      const bool is_free = layout.is_fixed[k] == 0;
      const double weight = is_free ? std::abs(x[k]) : 0;
      for (std::size_t r = 0; r < n; ++r) {
        const double g =
            (r == s ? terms.shift * mass[k] : 0) - slopes[(i * n + r) * n + s];
        responses[s * n + r] += g * weight;
        defects[r] += (r == s && is_free ? b[k] : 0) - g * x[k];
      }
    }
  for (std::size_t k = 0; k < n * n; ++k)
    equations[k] = responses[k];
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
  // Pivots should not depend on the units.
  for (std::size_t k = 0; k < equations.size(); ++k)
    equations[k] = equations[k] / terms.scales[k % n] / terms.shift;
  // A species that does not change has nothing to give or take.
  for (std::size_t s = 0; s < n; ++s)
    if (std::abs(equations[s * n + s]) < 1e-250)
      equations[s * n + s] = 1;
  const std::vector<double> shares = solve_dense(equations, n);
  if (!std::ranges::all_of(shares, [](double c) { return std::isfinite(c); }))
    return HUGE_VAL;

  const std::vector<double> sizes = layout.loops.max(
      n, [&](std::size_t first, std::size_t end, double *results) {
        for (std::size_t s = 0; s < n; ++s) {
          const double share = shares[s];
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
    largest = std::max(largest, std::abs(shares[s]) * sizes[s]);
  return largest / std::max(1.0, std::ranges::max(sizes));
}

} // namespace warren
