#include "studies/sensitivity/steady_sensitivities.hpp"

#include <algorithm>
#include <cmath>

#include "base/random.hpp"
#include "studies/sensitivity/dependence.hpp"

namespace warren {
namespace {

/// More equations than unknowns: each row, and then its right-hand side.
using Equations = std::vector<std::vector<double>>;

struct Solution {
  std::vector<double> x;
  bool exists = false;
  bool is_unique = false;
};

/// Unknown q is measured in units[q], and held at zero if that is zero. Rows
/// are scaled too, so that neither units nor fast rates pass for a lost rank.
Solution solve_scaled(const Equations &equations,
                      const std::vector<double> &units) {
  const int n = static_cast<int>(units.size());
  Matrix a = Matrix::Zero(static_cast<int>(equations.size()) + n, n);
  std::vector<double> b(a.rows());
  for (int i = 0; i < std::ssize(equations); ++i) {
    for (int q = 0; q < n; ++q)
      a(i, q) = units[q] == 0 ? 0 : equations[i][q] * units[q];
    const double scale = largest_magnitude({&a(i, 0), units.size()});
    if (scale == 0 && equations[i][n] != 0)
      return {};
    if (scale > 0)
      a.row(i) /= scale;
    b[i] = scale > 0 ? equations[i][n] / scale : 0;
  }
  for (int q = 0; q < n; ++q)
    a(a.rows() - n + q, q) = units[q] == 0 ? 1 : 0;
  if (!a.allFinite() || !are_finite(b))
    return {};

  constexpr double weakest = 1e-12;
  Solution solution{matvec(pseudo_inverse(a, weakest), b), true,
                    null_space(a, weakest).empty()};
  const double size = largest_magnitude(solution.x);
  const std::vector<double> reached = matvec(a, solution.x);
  for (int i = 0; i < a.rows(); ++i)
    solution.exists =
        solution.exists && std::abs(reached[i] - b[i]) <= 1e-7 * size;
  for (int q = 0; q < n; ++q)
    solution.x[q] =
        std::abs(solution.x[q]) <= 1e-14 * size ? 0 : solution.x[q] * units[q];
  return solution;
}

/// dw/dp for a total w.u. As w.f = 0 at every state, (dw/dp).f = -w.(df/dp),
/// and a few scattered states fix dw/dp, up to other totals.
std::vector<double> weight_derivatives(const WellMixed &well_mixed,
                                       const Dependence &kinetics,
                                       const ConservedTotal &total,
                                       const std::vector<double> &sizes) {
  const int n = well_mixed.n_species();
  Equations equations;
  for (int sample = 0; sample < 2 * n + 8; ++sample) {
    Moment at{0, sizes};
    for (int s = 0; s < n; ++s)
      at.u[s] *= std::exp(normal_draw(sample, s));
    const std::vector<double> derivatives = kinetics.by_parameter(at);
    double leak = 0;
    double turnover = 0;
    for (int s = 0; s < n; ++s) {
      leak += total.weights[s] * derivatives[s];
      turnover += std::abs(total.weights[s] * derivatives[s]);
    }
    std::vector<double> row = well_mixed.rates(at.u);
    row.push_back(std::abs(leak) <= 1e-12 * turnover ? 0 : -leak);
    if (are_finite(row))
      equations.push_back(row);
  }
  std::vector<double> units(n);
  for (int s = 0; s < n; ++s) {
    double fastest = 0;
    for (const std::vector<double> &row : equations)
      fastest = std::max(fastest, std::abs(row[s]));
    units[s] = fastest > 0 ? 1 / fastest : 0;
  }
  const Solution solution = solve_scaled(equations, units);
  if (!solution.exists)
    throw NoDerivative("a total is conserved at just this value of it");
  return solution.x;
}

/// At the equilibrium, or failing that at the start.
std::vector<double> typical_densities(const WellMixed &well_mixed,
                                      std::vector<double> sizes) {
  const std::vector<double> start = well_mixed.initial_state();
  const double fallback =
      std::max(largest_magnitude(sizes), largest_magnitude(start));
  for (std::size_t s = 0; s < sizes.size(); ++s)
    for (const double other : {std::abs(start[s]), fallback, 1.0})
      sizes[s] = sizes[s] > 0 ? sizes[s] : other;
  return sizes;
}

bool has_zero_eigenvalue(const Equilibrium &equilibrium) {
  const double fastest = largest_magnitude(entries_of(equilibrium.jacobian));
  return std::ranges::any_of(equilibrium.eigenvalues, [&](Complex value) {
    return std::abs(value) <= 1e-12 * fastest;
  });
}

} // namespace

std::vector<double>
steady_sensitivities(const WellMixed &well_mixed,
                     const std::vector<ConservedTotal> &totals,
                     const Equilibrium &equilibrium, int parameter) {
  if (equilibrium.dimension > 0)
    throw NoDerivative(
        "the equilibrium is one of a whole line or surface of them");
  const int n = well_mixed.n_species();
  const Moment at{0, equilibrium.state};
  const std::vector<double> sizes = typical_densities(well_mixed, at.u);
  const Dependence kinetics(well_mixed, parameter,
                            well_mixed.rate_expressions());
  const std::vector<double> pushes = kinetics.by_parameter(at);
  if (!are_finite(pushes))
    throw NoDerivative("the kinetics have no finite slope by it");

  for (int k = 0; k < n * n; ++k)
    if (at.u[k % n] != 0 && std::isnan(equilibrium.jacobian(k / n, k % n)))
      throw NoDerivative(
          "the equilibrium lies on a jump or a kink of the kinetics");

  Equations equations;
  for (int s = 0; s < n; ++s) {
    const auto row = equilibrium.jacobian.row(s);
    equations.emplace_back(row.begin(), row.end()).push_back(-pushes[s]);
  }
  for (const ConservedTotal &total : totals) {
    const std::vector<double> start = well_mixed.initial_state();
    const std::vector<double> at_start =
        initial_sensitivities(well_mixed, parameter);
    const std::vector<double> turn =
        weight_derivatives(well_mixed, kinetics, total, sizes);
    double gain = 0;
    for (int s = 0; s < n; ++s)
      gain += total.weights[s] * at_start[s] + turn[s] * (start[s] - at.u[s]);
    equations.emplace_back(total.weights).push_back(gain);
  }

  Solution solution = solve_scaled(equations, at.u);
  if (equilibrium.degenerate || (solution.exists && !solution.is_unique))
    throw NoDerivative("the equilibrium is a multiple root, as at a fold");
  if (!solution.exists) {
    solution = solve_scaled(equations, sizes);
    if (!solution.exists || !solution.is_unique ||
        has_zero_eigenvalue(equilibrium) || !equilibrium.has_jacobian())
      throw NoDerivative(
          "it would bring in an absent species, at no finite rate");
  }
  if (Breaks(well_mixed, parameter, kinetics.expressions())
          .is_poised(at, solution.x, 1e-9))
    throw NoDerivative(
        "the equilibrium lies on a jump or a kink of the kinetics");
  return solution.x;
}

} // namespace warren
