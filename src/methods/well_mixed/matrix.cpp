#include "methods/well_mixed/matrix.hpp"

#include <algorithm>
#include <cmath>

#include <Eigen/Eigenvalues>
#include <Eigen/LU>
#include <Eigen/QR>

namespace warren {
namespace {

using Dense = Eigen::MatrixXd;

Dense to_dense(const Matrix &a) {
  Dense dense(a.rows, a.columns);
  for (int i = 0; i < a.rows; ++i)
    for (int j = 0; j < a.columns; ++j)
      dense(i, j) = a(i, j);
  return dense;
}

Matrix from_dense(const Dense &dense) {
  Matrix a(static_cast<int>(dense.rows()), static_cast<int>(dense.cols()));
  for (int i = 0; i < a.rows; ++i)
    for (int j = 0; j < a.columns; ++j)
      a(i, j) = dense(i, j);
  return a;
}

Matrix solve_by_lu(const Matrix &a, const Matrix &b) {
  if (a.rows == 0)
    return b;
  return from_dense(Eigen::PartialPivLU<Dense>(to_dense(a)).solve(to_dense(b)));
}

/// Replaces a by S^-1 a S, with rows and columns of like size (Parlett and
/// Reinsch), and returns the diagonal of S.
std::vector<double> balance_in_place(Matrix &a) {
  std::vector<double> scales(a.rows, 1.0);
  bool changed = true;
  for (int sweep = 0; changed && sweep < 100; ++sweep) {
    changed = false;
    for (int i = 0; i < a.rows; ++i) {
      double column = 0;
      double row = 0;
      for (int j = 0; j < a.rows; ++j) {
        column += j == i ? 0 : std::abs(a(j, i));
        row += j == i ? 0 : std::abs(a(i, j));
      }
      if (column == 0 || row == 0)
        continue;
      const double factor =
          std::ldexp(1.0, (std::ilogb(row) - std::ilogb(column)) / 2);
      changed = changed || factor != 1;
      scales[i] *= factor;
      for (int j = 0; j < a.rows; ++j) {
        a(j, i) *= factor;
        a(i, j) /= factor;
      }
    }
  }
  return scales;
}

bool grows_faster(Complex a, Complex b) {
  return a.real() != b.real() ? a.real() > b.real() : a.imag() > b.imag();
}

} // namespace

bool Matrix::is_finite() const {
  return std::ranges::all_of(values, [](double x) { return std::isfinite(x); });
}

Matrix identity_matrix(int n) {
  Matrix a(n, n);
  for (int i = 0; i < n; ++i)
    a(i, i) = 1;
  return a;
}

Matrix transposed(const Matrix &a) {
  Matrix result(a.columns, a.rows);
  for (int i = 0; i < a.rows; ++i)
    for (int j = 0; j < a.columns; ++j)
      result(j, i) = a(i, j);
  return result;
}

Matrix operator*(const Matrix &a, const Matrix &b) {
  Matrix result(a.rows, b.columns);
  for (int i = 0; i < a.rows; ++i)
    for (int k = 0; k < a.columns; ++k)
      for (int j = 0; j < b.columns; ++j)
        result(i, j) += a(i, k) * b(k, j);
  return result;
}

std::vector<double> operator*(const Matrix &a, std::span<const double> x) {
  std::vector<double> result(a.rows);
  for (int i = 0; i < a.rows; ++i)
    for (int j = 0; j < a.columns; ++j)
      result[i] += a(i, j) * x[j];
  return result;
}

Matrix plus_multiple(Matrix a, double factor, const Matrix &b) {
  for (std::size_t k = 0; k < a.values.size(); ++k)
    a.values[k] += factor * b.values[k];
  return a;
}

std::vector<double> solve(const Matrix &a, std::span<const double> b) {
  Matrix column(a.rows, 1);
  std::ranges::copy(b, column.values.begin());
  return solve_by_lu(a, column).values;
}

Matrix inverse(const Matrix &a) {
  return solve_by_lu(a, identity_matrix(a.rows));
}

double determinant(const Matrix &a) {
  return a.rows == 0 ? 1
                     : Eigen::PartialPivLU<Dense>(to_dense(a)).determinant();
}

Matrix pseudo_inverse(const Matrix &a, double threshold) {
  if (std::ranges::all_of(a.values, [](double x) { return x == 0; }))
    return {a.columns, a.rows};
  Eigen::CompleteOrthogonalDecomposition<Dense> factors;
  factors.setThreshold(threshold);
  factors.compute(to_dense(a));
  return from_dense(factors.solve(to_dense(identity_matrix(a.rows))));
}

std::vector<std::vector<double>> null_space(const Matrix &a, double threshold) {
  // I - a^+ a projects onto it. Each direction found is taken out in turn.
  const int n = a.columns;
  Matrix projector =
      plus_multiple(identity_matrix(n), -1, pseudo_inverse(a, threshold) * a);
  std::vector<std::vector<double>> basis;
  while (std::ssize(basis) < n) {
    int best = 0;
    for (int i = 0; i < n; ++i)
      best = projector(i, i) > projector(best, best) ? i : best;
    if (!(projector(best, best) > 0.5 / n))
      break;
    Matrix direction(n, 1);
    for (int i = 0; i < n; ++i)
      direction(i, 0) = projector(i, best) / std::sqrt(projector(best, best));
    projector = plus_multiple(projector, -1, direction * transposed(direction));
    basis.push_back(direction.values);
  }
  return basis;
}

std::vector<std::vector<int>> irreducible_blocks(Matrix reach) {
  const int n = reach.rows;
  for (int k = 0; k < n; ++k)
    for (int i = 0; i < n; ++i)
      if (reach(i, k) != 0 && i != k)
        for (int j = 0; j < n; ++j)
          reach(i, j) = reach(k, j) != 0 ? 1 : reach(i, j);
  std::vector<std::vector<int>> blocks;
  for (int i = 0; i < n; ++i) {
    const auto own = std::ranges::find_if(blocks, [&](const auto &block) {
      return reach(i, block[0]) != 0 && reach(block[0], i) != 0;
    });
    if (own == blocks.end())
      blocks.push_back({i});
    else
      own->push_back(i);
  }
  return blocks;
}

std::vector<Complex> eigenvalues(const Matrix &a) {
  std::vector<Complex> values;
  if (!a.is_finite()) {
    values.assign(a.rows, Complex(NAN, NAN));
    return values;
  }
  for (const std::vector<int> &members : irreducible_blocks(a)) {
    const auto n = static_cast<int>(members.size());
    Matrix block(n, n);
    for (int i = 0; i < n; ++i)
      for (int j = 0; j < n; ++j)
        block(i, j) = a(members[i], members[j]);
    balance_in_place(block);
    const Eigen::EigenSolver<Dense> solver(to_dense(block), false);
    for (int i = 0; i < n; ++i)
      values.push_back(solver.eigenvalues()[i]);
  }
  std::ranges::sort(values, grows_faster);
  return values;
}

std::vector<EigenPair> eigenpairs(const Matrix &a) {
  if (a.rows == 0 || !a.is_finite())
    return {};
  Matrix balanced = a;
  const std::vector<double> scales = balance_in_place(balanced);
  const Eigen::EigenSolver<Dense> solver(to_dense(balanced), true);
  const Eigen::MatrixXcd vectors = solver.eigenvectors();

  std::vector<EigenPair> pairs;
  for (int k = 0; k < a.rows; ++k) {
    EigenPair pair{solver.eigenvalues()[k], {}};
    Complex largest = 0;
    double length = 0;
    for (int i = 0; i < a.rows; ++i) {
      const Complex entry = pair.vector.emplace_back(scales[i] * vectors(i, k));
      largest = std::abs(entry) > std::abs(largest) ? entry : largest;
      length = std::hypot(length, std::abs(entry));
    }
    for (Complex &entry : pair.vector)
      entry *= std::conj(largest) / std::abs(largest) / length;
    pairs.push_back(std::move(pair));
  }
  std::ranges::sort(pairs, grows_faster, &EigenPair::value);
  return pairs;
}

} // namespace warren
