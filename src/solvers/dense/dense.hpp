#pragma once

#include <complex>
#include <span>
#include <vector>

#include <Eigen/Core>

// Eigen's decompositions take long to compile, so they are instantiated once,
// behind these functions.
namespace warren {

/// Stored row after row, which is the order in which a Program writes one. As
/// always in Eigen, the entries of Matrix::Zero(m, n) are not set to zero.
using Matrix =
    Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

/// A view of all the entries, row after row.
inline std::span<double> entries_of(Matrix &a) {
  return {a.data(), static_cast<std::size_t>(a.size())};
}
inline std::span<const double> entries_of(const Matrix &a) {
  return {a.data(), static_cast<std::size_t>(a.size())};
}

/// The product a x, for states and other vectors that are not Eigen's.
std::vector<double> matvec(const Matrix &a, std::span<const double> x);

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
std::vector<std::vector<int>> irreducible_blocks(Matrix links);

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
