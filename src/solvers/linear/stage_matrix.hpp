#pragma once

#include "solvers/linear/column_sums.hpp"

namespace warren {

/// The matrix A = shift M - dF/du of an implicit stage, free of units: each
/// species is measured in its own scale, and the equations in a common unit.
/// With S the diagonal matrix of scales, PETSc gets unit S^-1 A S, where unit
/// is the power of two that brings the largest entry of shift M close to 1.
/// The row of a fixed unknown says x = b. All methods are collective.
class StageMatrix {
public:
  /// Caps the ratio of two species' scales, which must stay finite.
  static constexpr double largest_ratio = 0x1p1000;

  /// What the matrix is made from. The spans must outlive its use.
  struct Terms {
    double shift = 0;
    std::span<const double> jacobian;
    std::span<const double> scales;
    const ColumnSums *sums = nullptr; ///< Of this Jacobian.
  };

  StageMatrix(const NodeLayout &layout, std::span<const double> mass,
              MatType type);

  /// A preconditioner that is kept needs the equations' unit to be kept too.
  void fill(const Terms &terms, bool keep_unit);

  [[nodiscard]] Mat matrix() const { return matrix_; }

  /// Whether A x = A^T x, but for round-off, for a random x.
  [[nodiscard]] bool is_symmetric() const;

  void remove_units(std::span<const double> right_side, Vec b) const;
  void restore_units(Vec x, std::span<double> solution) const;

private:
  /// Where entry (r, s) of a node's block k goes: at k * block + r * row +
  /// s * column.
  struct Strides {
    std::size_t block;
    std::size_t row;
    std::size_t column;
  };

  void fill_row(std::size_t node, const Terms &terms,
                std::span<const double> ratios, const Strides &strides,
                double *row);
  void insert_rows(const Terms &terms, std::span<const double> ratios);
  void overwrite_blocks(const Terms &terms, std::span<const double> ratios);

  const NodeLayout &layout_;
  std::span<const double> mass_;
  double largest_mass_ = 0;
  double unit_ = 0;
  std::vector<double> scales_;
  std::vector<double> row_factors_;
  petsc::Matrix matrix_;
};

} // namespace warren
