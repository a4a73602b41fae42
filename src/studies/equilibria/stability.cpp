#include "studies/equilibria/stability.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace warren {

const char *name_of(Stability stability) {
  constexpr std::array names{"stable", "unstable", "marginal", "undetermined"};
  return names[static_cast<int>(stability)];
}

Stability stability_of(std::span<const Complex> eigenvalues) {
  double largest = 0;
  for (const Complex value : eigenvalues)
    largest = std::max(largest, std::abs(value));
  Stability verdict = Stability::stable;
  for (const Complex value : eigenvalues) {
    // A huge slope must not drown the other eigenvalues.
    const double noise =
        1e-11 * std::abs(value) + (largest < 1e20 ? 1e-15 * largest : 0);
    if (value.real() > noise)
      return Stability::unstable;
    if (!(value.real() < -noise))
      verdict = Stability::marginal;
  }
  return verdict;
}

Matrix within_totals(const Matrix &jacobian,
                     const std::vector<ConservedTotal> &totals,
                     std::span<const double> state) {
  // A total fixes du_p = -sum_q (c_q/c_p) du_q, so column q of the Jacobian,
  // and of the later totals, loses c_q/c_p times column p.
  const auto n = static_cast<int>(jacobian.rows());
  Matrix stacked(n + std::ssize(totals), n);
  stacked.topRows(n) = jacobian;
  for (int k = 0; k < std::ssize(totals); ++k)
    stacked.row(n + k) = Eigen::RowVectorXd::Map(totals[k].weights.data(), n);
  std::vector<int> kept(n);
  for (int s = 0; s < n; ++s)
    kept[s] = s;
  for (int row = n; row < stacked.rows(); ++row) {
    const int p = std::ranges::max(kept, {}, [&](int s) {
      return std::pair(std::abs(stacked(row, s) * state[s]),
                       std::abs(stacked(row, s)));
    });
    std::erase(kept, p);
    for (const int q : kept) {
      const double share = stacked(row, q) / stacked(row, p);
      for (int i = 0; i < stacked.rows(); ++i) {
        const double rest = stacked(i, q) - share * stacked(i, p);
        stacked(i, q) =
            std::abs(rest) <= 1e-14 * std::abs(stacked(i, q)) ? 0 : rest;
      }
    }
  }
  return stacked(kept, kept);
}

} // namespace warren
