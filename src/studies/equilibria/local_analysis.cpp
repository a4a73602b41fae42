#include "studies/equilibria/local_analysis.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include "studies/equilibria/row_reduction.hpp"

namespace warren {
namespace {

/// Expanding a determinant takes n^2 2^n steps.
constexpr int most_rows_to_expand = 12;
constexpr int most_hurwitz_rows_to_expand = 7;

/// A sum, with that of its terms' sizes.
struct SumOfTerms {
  long double value = 0;
  long double size = 0;

  void add(const SumOfTerms &other, double factor) {
    value += factor * other.value;
    size += std::abs(factor) * other.size;
  }
};

/// Laplace's expansion of det(lambda I - a), row by row: minors[columns] is the
/// determinant of the first rows in those columns, highest power first.
std::vector<double> expanded_polynomial(const Matrix &a) {
  std::vector<std::vector<SumOfTerms>> minors(std::size_t{1} << a.rows());
  minors[0] = {{1, 1}};
  for (unsigned columns = 0; columns + 1 < minors.size(); ++columns) {
    const std::vector<SumOfTerms> &minor = minors[columns];
    const int i = std::popcount(columns);
    for (int j = 0; j < a.rows() && !minor.empty(); ++j) {
      if ((columns >> j & 1U) != 0 || (a(i, j) == 0 && i != j))
        continue;
      const double sign = std::popcount(columns >> j) % 2 == 0 ? 1 : -1;
      std::vector<SumOfTerms> &larger = minors[columns | 1U << j];
      larger.resize(i + 2);
      for (int k = 0; k <= i; ++k) {
        larger[k].add(minor[k], i == j ? sign : 0);
        larger[k + 1].add(minor[k], -sign * a(i, j));
      }
    }
  }
  std::vector<double> coefficients;
  for (const auto &[value, size] : minors.back())
    coefficients.push_back(
        std::abs(value) <= 1e-15 * size ? 0 : static_cast<double>(value));
  return coefficients;
}

int n_zeros(const Equilibrium &equilibrium) {
  return equilibrium.degenerate ? std::max(equilibrium.dimension, 1) : 0;
}

std::vector<Complex>
eigenvalues_on_face(const Equilibrium &equilibrium,
                    const std::vector<ConservedTotal> &totals,
                    const std::vector<int> &present) {
  const auto on_face = [&](const std::vector<double> &by_species) {
    std::vector<double> part;
    for (const int s : present)
      part.push_back(by_species[s]);
    return part;
  };
  // On a face, some totals vanish and others coincide.
  std::vector<std::vector<double>> weights;
  for (const ConservedTotal &total : totals)
    weights.push_back(on_face(total.weights));
  std::vector<ConservedTotal> independent(
      reduce_rows(weights, static_cast<int>(present.size())));
  for (std::size_t k = 0; k < independent.size(); ++k)
    independent[k].weights = weights[k];
  std::vector<Complex> values =
      eigenvalues(within_totals(equilibrium.jacobian(present, present),
                                independent, on_face(equilibrium.state)));
  // The zero of a fold or a line comes out as round-off, of either sign.
  std::vector<Complex *> by_size;
  for (Complex &value : values)
    by_size.push_back(&value);
  std::ranges::sort(by_size, {}, [](Complex *z) { return std::abs(*z); });
  for (int k = 0; k < std::ssize(values); ++k)
    if (k < n_zeros(equilibrium))
      *by_size[k] = 0;
  return values;
}

std::vector<Invasion> invasions_by(const std::vector<int> &absent,
                                   const Matrix &jacobian) {
  const Matrix among_absent = jacobian(absent, absent);
  std::vector<Invasion> invasions;
  for (std::vector<int> group : irreducible_blocks(among_absent)) {
    const double growth = eigenvalues(among_absent(group, group))[0].real();
    for (int &member : group)
      member = absent[member];
    invasions.push_back({std::move(group), growth});
  }
  return invasions;
}

} // namespace

std::vector<double> characteristic_polynomial(const Matrix &a) {
  if (a.rows() <= most_rows_to_expand)
    return expanded_polynomial(a);
  std::vector<Complex> product{1};
  for (const Complex root : eigenvalues(a)) {
    product.emplace_back(0);
    for (std::size_t k = product.size() - 1; k > 0; --k)
      product[k] -= root * product[k - 1];
  }
  std::vector<double> coefficients;
  for (const Complex coefficient : product)
    coefficients.push_back(coefficient.real());
  return coefficients;
}

std::vector<double> hurwitz_minors(std::span<const double> polynomial) {
  const int degree = static_cast<int>(polynomial.size()) - 1;
  std::vector<double> minors;
  for (int n = 1; n <= degree; ++n) {
    Matrix hurwitz = Matrix::Zero(n, n);
    for (int i = 0; i < n; ++i)
      for (int j = 0; j < n; ++j)
        if (const int k = 2 * j - i + 1; k >= 0 && k <= degree)
          hurwitz(i, j) = polynomial[k];
    // The last coefficient of -H is det H.
    minors.push_back(n > most_hurwitz_rows_to_expand
                         ? determinant(hurwitz)
                         : expanded_polynomial(-hurwitz).back());
  }
  return minors;
}

SignChanges sign_changes(std::span<const double> polynomial) {
  SignChanges changes;
  for (std::size_t k = 1, last = 0; k < polynomial.size(); ++k) {
    if (polynomial[k] == 0)
      continue;
    const bool differs = (polynomial[k] < 0) != (polynomial[last] < 0);
    changes.positive += differs ? 1 : 0;
    changes.negative += differs != ((k - last) % 2 == 1) ? 1 : 0;
    last = k;
  }
  return changes;
}

LocalAnalysis analyse_locally(const Equilibrium &equilibrium,
                              const std::vector<ConservedTotal> &totals) {
  const Matrix &jacobian = equilibrium.jacobian;
  LocalAnalysis local;
  if (equilibrium.has_jacobian()) {
    local.polynomial = characteristic_polynomial(
        within_totals(jacobian, totals, equilibrium.state));
    std::fill_n(local.polynomial.rbegin(),
                std::min<std::size_t>(n_zeros(equilibrium),
                                      local.polynomial.size() - 1),
                0.0);
    local.hurwitz = hurwitz_minors(local.polynomial);
    local.descartes = sign_changes(local.polynomial);
  }

  std::vector<int> present;
  std::vector<int> absent;
  for (int s = 0; s < jacobian.rows(); ++s)
    (equilibrium.state[s] == 0 ? absent : present).push_back(s);
  local.invasions = invasions_by(absent, jacobian);

  for (const int s : absent)
    for (const int q : present)
      if (jacobian(s, q) != 0)
        return local;
  if (!jacobian(present, present).allFinite())
    return local;
  local.face_eigenvalues =
      absent.empty() ? equilibrium.eigenvalues
                     : eigenvalues_on_face(equilibrium, totals, present);
  local.face_stability = stability_of(local.face_eigenvalues);
  return local;
}

} // namespace warren
