#include "solvers/linear/stage_matrix.hpp"

#include <algorithm>
#include <cassert>
#include <cmath>

#include "base/communicator.hpp"
#include "base/ranks.hpp"

namespace warren {

using petsc::check;

StageMatrix::StageMatrix(const NodeLayout &layout, std::span<const double> mass,
                         MatType type)
    : layout_(layout), mass_(mass), row_factors_(layout.n_unknowns) {
  // How many of each row's blocks lie in this rank's columns, and in others'.
  std::vector<PetscInt> own(layout.n_nodes + 1);
  std::vector<PetscInt> foreign(layout.n_nodes + 1);
  const auto &offsets = layout.pattern.offsets;
  for (std::size_t i = 0; i < layout.n_nodes; ++i)
    for (auto k = offsets[i]; k < offsets[i + 1]; ++k)
      ++(layout.local_indices[k] < layout.n_nodes ? own : foreign)[i];
  const auto n = static_cast<PetscInt>(layout.n_unknowns);
  check(MatCreate(ranks::communicator(), matrix_.fresh()));
  check(MatSetSizes(matrix_, n, n, PETSC_DETERMINE, PETSC_DETERMINE));
  check(MatSetType(matrix_, type));
  check(MatXAIJSetPreallocation(matrix_,
                                static_cast<PetscInt>(layout.n_species),
                                own.data(), foreign.data(), nullptr, nullptr));
  check(MatSetOption(matrix_, MAT_NO_OFF_PROC_ENTRIES, PETSC_TRUE));

  for (const auto k : layout.diagonal)
    largest_mass_ = std::max(largest_mass_, mass[k]);
  largest_mass_ = ranks::max(largest_mass_);
}

void StageMatrix::fill(const Terms &terms, bool keep_unit) {
  const std::size_t n = layout_.n_species;
  assert(terms.shift > 0 && terms.scales.size() == n);
  if (!keep_unit)
    unit_ = std::ldexp(1.0, -std::ilogb(terms.shift * largest_mass_));
  scales_.assign(terms.scales.begin(), terms.scales.end());
  std::vector<double> ratios(n * n);
  for (std::size_t r = 0; r < n; ++r)
    for (std::size_t s = 0; s < n; ++s)
      ratios[r * n + s] = std::min(scales_[s] / scales_[r], largest_ratio);

  PetscBool is_assembled = PETSC_FALSE;
  PetscBool is_one_array = PETSC_FALSE;
  check(MatAssembled(matrix_, &is_assembled));
  check(PetscObjectTypeCompare(reinterpret_cast<PetscObject>(matrix()),
                               MATSEQBAIJ, &is_one_array));
  if (is_assembled == PETSC_TRUE && is_one_array == PETSC_TRUE)
    overwrite_blocks(terms, ratios);
  else
    insert_rows(terms, ratios);
  check(MatAssemblyBegin(matrix_, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(matrix_, MAT_FINAL_ASSEMBLY));
}

void StageMatrix::insert_rows(const Terms &terms,
                              std::span<const double> ratios) {
  const std::size_t n = layout_.n_species;
  const auto &offsets = layout_.pattern.offsets;
  std::vector<double> row;
  for (std::size_t i = 0; i < layout_.n_nodes; ++i) {
    const auto length = static_cast<PetscInt>(offsets[i + 1] - offsets[i]);
    const PetscInt node = layout_.first_node + static_cast<PetscInt>(i);
    row.resize(std::max(row.size(), length * n * n));
    fill_row(i, terms, ratios, {n, length * n, 1}, row.data());
    check(MatSetValuesBlocked(matrix_, 1, &node, length,
                              &layout_.pattern.nodes[offsets[i]], row.data(),
                              INSERT_VALUES));
  }
}

/// PETSc keeps the blocks in the pattern's order, each column after column.
void StageMatrix::overwrite_blocks(const Terms &terms,
                                   std::span<const double> ratios) {
  const std::size_t n = layout_.n_species;
  double *blocks = nullptr;
  check(MatSeqBAIJGetArray(matrix_, &blocks));
  for (std::size_t i = 0; i < layout_.n_nodes; ++i)
    fill_row(i, terms, ratios, {n * n, 1, n},
             blocks + layout_.pattern.offsets[i] * n * n);
  check(MatSeqBAIJRestoreArray(matrix_, &blocks));
}

void StageMatrix::fill_row(std::size_t node, const Terms &terms,
                           std::span<const double> ratios,
                           const Strides &strides, double *row) {
  const std::size_t n = layout_.n_species;
  const std::size_t first = layout_.pattern.offsets[node];
  const std::size_t length = layout_.pattern.offsets[node + 1] - first;
  const std::size_t stride = strides.block;
  const double unit = unit_;
  const double shift = terms.shift * unit;
  const double *mass = &mass_[first];
  for (std::size_t r = 0; r < n; ++r) {
    const bool is_fixed = layout_.is_fixed[node * n + r] != 0;
    for (std::size_t s = 0; s < n; ++s) {
      double *line = row + r * strides.row + s * strides.column;
      const double *derivatives = &terms.jacobian[(first * n + r) * n + s];
      const double ratio = ratios[r * n + s];
      const double mass_term = r == s ? shift : 0;
      for (std::size_t k = 0; k < length; ++k)
        line[k * stride] = is_fixed ? 0
                                    : mass_term * mass[k] -
                                          unit * derivatives[k * n * n] * ratio;
    }
    row_factors_[node * n + r] = unit;
    if (is_fixed) {
      // Multigrid wants a diagonal like that of the rows around.
      const std::size_t own = layout_.diagonal[node];
      const double mass_term = shift * mass_[own];
      const double derivative = unit * terms.jacobian[(own * n + r) * n + r];
      row[(own - first) * stride + r * (strides.row + strides.column)] =
          row_factors_[node * n + r] =
              std::max(mass_term, std::abs(mass_term - derivative));
    }
  }
}

bool StageMatrix::is_symmetric() const {
  constexpr double round_off = 1e-10;
  petsc::Vector x;
  petsc::Vector y;
  double size = 0;
  double asymmetry = 0;
  check(MatCreateVecs(matrix_, x.fresh(), y.fresh()));
  check(VecSetRandom(x, nullptr));
  check(MatMult(matrix_, x, y));
  check(VecNorm(y, NORM_2, &size));
  check(VecScale(y, -1));
  check(MatMultTransposeAdd(matrix_, x, y, y));
  check(VecNorm(y, NORM_2, &asymmetry));
  return !(asymmetry > round_off * size);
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

} // namespace warren
