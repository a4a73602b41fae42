#pragma once

#include <complex>
#include <cstddef>
#include <span>
#include <vector>

namespace warren {

/// A small dense matrix, row after row.
struct Matrix {
  Matrix() = default;
  Matrix(int rows, int columns)
      : rows(rows), columns(columns),
        values(static_cast<std::size_t>(rows) * columns) {}

  double &operator()(int i, int j) { return values[i * columns + j]; }
  double operator()(int i, int j) const { return values[i * columns + j]; }

  [[nodiscard]] bool is_finite() const;

  int rows = 0;
  int columns = 0;
  std::vector<double> values;
};

Matrix identity_matrix(int n);
Matrix transposed(const Matrix &a);
Matrix operator*(const Matrix &a, const Matrix &b);
std::vector<double> operator*(const Matrix &a, std::span<const double> x);

/// a + factor b, such as J - k^2 D.
Matrix plus_multiple(Matrix a, double factor, const Matrix &b);

// By LU with partial pivoting. Where a is singular, the solution and the
// inverse are not finite.
std::vector<double> solve(const Matrix &a, std::span<const double> b);
Matrix inverse(const Matrix &a);
double determinant(const Matrix &a);

/// For any shape. Directions weaker than `threshold` times the strongest count
/// as null.
Matrix pseudo_inverse(const Matrix &a, double threshold = 1e-14);

/// An orthonormal basis of the directions that count as null, likewise.
std::vector<std::vector<double>> null_space(const Matrix &a, double threshold);

/// The sets of unknowns that all affect one another.
std::vector<std::vector<int>> irreducible_blocks(Matrix reach);

using Complex = std::complex<double>;

/// By falling real part, and then falling imaginary part. The matrix is split
/// into its irreducible blocks and balanced, so the species' units do not
/// matter and an absent species' growth rate is exact. All are NaN if the
/// matrix is not finite.
std::vector<Complex> eigenvalues(const Matrix &a);

struct EigenPair {
  Complex value;
  /// A right eigenvector of length 1, whose largest entry is real and positive.
  std::vector<Complex> vector;
};

/// In the same order. For left eigenvectors, pass the transposed matrix. Empty
/// if the matrix is not finite.
std::vector<EigenPair> eigenpairs(const Matrix &a);

} // namespace warren
