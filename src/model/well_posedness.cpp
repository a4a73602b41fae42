#include "model/well_posedness.hpp"

#include <algorithm>
#include <cmath>

#include <Eigen/Eigenvalues>
#include <fmt/core.h>

namespace warren {
namespace {

/// Of the matrix with rows (a, b) and (c, d).
double least_real_part(double a, double b, double c, double d) {
  const double scale =
      std::max({std::abs(a), std::abs(b), std::abs(c), std::abs(d)});
  if (b == 0 || c == 0)
    return std::min(a, d);
  // Close to a double eigenvalue, the root magnifies round-off to 1e-8.
  const double half_gap = (a - d) / (2 * scale);
  const double coupling = (b / scale) * (c / scale);
  const double discriminant = half_gap * half_gap + coupling;
  const bool is_real = discriminant > 1e-15 * std::abs(coupling);
  return (a + d) / 2 - (is_real ? scale * std::sqrt(discriminant) : 0);
}

/// Gershgorin's discs, by rows and by columns: no real part is less.
double lower_bound(std::span<const double> matrix, int n) {
  double by_rows = HUGE_VAL;
  double by_columns = HUGE_VAL;
  for (int i = 0; i < n; ++i) {
    double row = matrix[i * n + i];
    double column = row;
    for (int j = 0; j < n; ++j)
      if (j != i) {
        row -= std::abs(matrix[i * n + j]);
        column -= std::abs(matrix[j * n + i]);
      }
    by_rows = std::min(by_rows, row);
    by_columns = std::min(by_columns, column);
  }
  return std::max(by_rows, by_columns);
}

} // namespace

std::vector<Expr> species_block(const std::vector<DiffusionTerm> &terms,
                                int n_species) {
  std::vector<Expr> block(static_cast<std::size_t>(n_species) * n_species);
  for (const DiffusionTerm &term : terms)
    if (term.q.kind == Symbol::Kind::species) {
      Expr &entry = block[term.species * n_species + term.q.index];
      entry = entry + term.coefficient;
    }
  return block;
}

double least_real_part(std::span<const double> matrix, int n) {
  if (n == 1)
    return matrix[0];
  if (n == 2)
    return least_real_part(matrix[0], matrix[1], matrix[2], matrix[3]);

  // The real Schur form has the eigenvalues in blocks along its diagonal.
  thread_local Eigen::RealSchur<Eigen::MatrixXd> schur;
  thread_local Eigen::MatrixXd copy;
  copy = Eigen::Map<const Eigen::MatrixXd>(matrix.data(), n, n);
  const Eigen::MatrixXd &form = schur.compute(copy, false).matrixT();
  double least = HUGE_VAL;
  for (int i = 0; i < n; ++i) {
    const int j = i + 1 < n && form(i + 1, i) != 0 ? i + 1 : i;
    least = std::min(least, (form(i, i) + form(j, j)) / 2);
    i = j;
  }
  return least;
}

std::optional<double> ill_posed_eigenvalue(std::span<const double> block,
                                           int n_species) {
  double squares = 0;
  for (const double entry : block)
    squares += entry * entry;
  const double threshold = -1e-8 * std::sqrt(squares);
  if (!std::isfinite(threshold) || lower_bound(block, n_species) >= threshold)
    return std::nullopt;
  const double least = least_real_part(block, n_species);
  return least < threshold ? std::optional(least) : std::nullopt;
}

std::string describe_ill_posed_start(double eigenvalue,
                                     const std::string &where,
                                     const std::string &when) {
  return fmt::format(
      "the equations are ill-posed {}: D has an eigenvalue with real "
      "part {:.6g} {}. The cell model still runs, but it has no continuum "
      "limit, and any pattern will be as fine as the cells. Add a random walk, "
      "or weaken the crowding.",
      when, eigenvalue, where);
}

} // namespace warren
