#include "stage_matrix.hpp"

#include <algorithm>
#include <cmath>

#include <petscblaslapack.h>

#include "warren/support/ranks.hpp"

namespace warren {

using petsc::check;

namespace {

/// `equations` holds n columns of n numbers, and then the right side.
std::vector<double> solve_dense(std::vector<double> equations, std::size_t n) {
  std::vector<double> solution(equations.end() - n, equations.end());
  std::vector<PetscBLASInt> pivots(n);
  auto size = static_cast<PetscBLASInt>(n);
  PetscBLASInt one = 1;
  PetscBLASInt singular = 0;
  LAPACKgesv_(&size, &one, equations.data(), &size, pivots.data(),
              solution.data(), &size, &singular);
  if (singular != 0)
    std::ranges::fill(solution, HUGE_VAL);
  return solution;
}

} // namespace

StageMatrix::StageMatrix(const NodeLayout &layout, std::span<const double> mass,
                         MatType type)
    : layout_(layout), mass_(mass), row_factors_(layout.n_unknowns),
      matrix_(layout.make_matrix(type, static_cast<int>(layout.n_species))),
      column_sums_(layout.n_species) {
  for (const auto k : layout.diagonal)
    largest_mass_ = std::max(largest_mass_, mass[k]);
  largest_mass_ = ranks::max(largest_mass_);
}

void StageMatrix::fill(const Terms &terms, bool keep_unit) {
  const std::size_t n = layout_.n_species;
  if (!keep_unit)
    unit_ = std::ldexp(1.0, -std::ilogb(terms.shift * largest_mass_));
  scales_.assign(terms.scales.begin(), terms.scales.end());
  std::vector<double> ratios(n * n);
  for (std::size_t r = 0; r < n; ++r)
    for (std::size_t s = 0; s < n; ++s)
      ratios[r * n + s] = std::min(scales_[s] / scales_[r], 0x1p1000);

  const auto &offsets = layout_.pattern.offsets;
  std::vector<double> row;
  for (std::size_t i = 0; i < layout_.n_nodes; ++i) {
    const auto length = static_cast<PetscInt>(offsets[i + 1] - offsets[i]);
    const PetscInt node = layout_.first_node + static_cast<PetscInt>(i);
    row.resize(std::max(row.size(), length * n * n));
    fill_row(i, terms, ratios, row);
    check(MatSetValuesBlocked(matrix_, 1, &node, length,
                              &layout_.pattern.nodes[offsets[i]], row.data(),
                              INSERT_VALUES));
  }
  check(MatAssemblyBegin(matrix_, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(matrix_, MAT_FINAL_ASSEMBLY));
  sums_are_current_ = false;
}

void StageMatrix::fill_row(std::size_t node, const Terms &terms,
                           std::span<const double> ratios,
                           std::span<double> row) {
  const std::size_t n = layout_.n_species;
  const std::size_t first = layout_.pattern.offsets[node];
  const std::size_t length = layout_.pattern.offsets[node + 1] - first;
  const double unit = unit_;
  const double shift = terms.shift * unit;
  for (std::size_t r = 0; r < n; ++r) {
    double *line = &row[r * length * n];
    for (std::size_t k = 0; k < length; ++k) {
      const double *slopes = &terms.jacobian[((first + k) * n + r) * n];
      for (std::size_t s = 0; s < n; ++s)
        line[k * n + s] = -unit * slopes[s] * ratios[r * n + s];
      line[k * n + r] += shift * mass_[first + k];
    }
    row_factors_[node * n + r] = unit;
    if (layout_.is_fixed[node * n + r] != 0) {
      // Multigrid wants a diagonal like that of the rows around.
      double &own = line[(layout_.diagonal[node] - first) * n + r];
      const double weight =
          std::max(shift * mass_[layout_.diagonal[node]], std::abs(own));
      std::fill_n(line, length * n, 0.0);
      own = row_factors_[node * n + r] = weight;
    }
  }
}

void StageMatrix::remove_units(std::span<const double> right_side,
                               Vec b) const {
  const petsc::Writing values(b);
  const std::size_t n = layout_.n_species;
  for (std::size_t i = 0; i < values.size(); i += n)
    for (std::size_t s = 0; s < n; ++s)
      values[i + s] = right_side[i + s] * row_factors_[i + s] / scales_[s];
}

void StageMatrix::restore_units(Vec x, std::span<double> solution) const {
  const petsc::Reading values(x);
  const std::size_t n = layout_.n_species;
  for (std::size_t i = 0; i < values.size(); i += n)
    for (std::size_t s = 0; s < n; ++s)
      solution[i + s] = values[i + s] * scales_[s];
}

void StageMatrix::sum_columns() {
  const std::size_t n = layout_.n_species;
  petsc::Vector chosen;
  check(MatCreateVecs(matrix_, nullptr, chosen.fresh()));
  for (std::size_t r = 0; r < n; ++r) {
    check(VecZeroEntries(chosen));
    {
      const petsc::Writing values(chosen);
      for (std::size_t i = r; i < values.size(); i += n)
        values[i] = layout_.is_fixed[i] != 0 ? 0 : 1;
    }
    if (column_sums_[r] == nullptr)
      check(VecDuplicate(chosen, column_sums_[r].fresh()));
    check(MatMultTranspose(matrix_, chosen, column_sums_[r]));
  }
  sums_are_current_ = true;
}

double StageMatrix::balance_totals(Vec b, Vec x) {
  if (!sums_are_current_)
    sum_columns();
  const std::size_t n = layout_.n_species;
  const petsc::Reading right(b);
  const petsc::Writing values(x);
  const auto weight = [&](std::size_t i) {
    return layout_.is_fixed[i] != 0 ? 0 : std::abs(values[i]);
  };

  // With g_r the sum of species r's rows: g_r . (x + c |x|) = sum of b_r.
  std::vector<double> equations(n * n + n);
  for (std::size_t r = 0; r < n; ++r) {
    const petsc::Reading sums(column_sums_[r]);
    for (std::size_t s = 0; s < n; ++s) {
      double response = 0;
      double defect = 0;
      for (std::size_t i = s; i < values.size(); i += n) {
        response += sums[i] * weight(i);
        defect += (s == r && layout_.is_fixed[i] == 0 ? right[i] : 0) -
                  sums[i] * values[i];
      }
      equations[s * n + r] = response;
      equations[n * n + r] += defect;
    }
  }
  ranks::sum(equations);
  // A species that does not change has nothing to give or take.
  for (std::size_t s = 0; s < n; ++s)
    if (std::abs(equations[s * n + s]) < 1e-250)
      equations[s * n + s] = 1;

  const std::vector<double> shares = solve_dense(std::move(equations), n);
  double largest = 0;
  double size = 1;
  for (std::size_t s = 0; s < n; ++s) {
    if (!std::isfinite(shares[s]))
      return HUGE_VAL;
    for (std::size_t i = s; i < values.size(); i += n) {
      const double change = shares[s] * weight(i);
      size = std::max(size, weight(i));
      values[i] += change;
      largest = std::max(largest, std::abs(change));
    }
  }
  return ranks::max(largest) / ranks::max(size);
}

} // namespace warren
