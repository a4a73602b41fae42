#include "solvers/dense/dense.hpp"

#include <algorithm>
#include <cmath>

#include <Eigen/Eigenvalues>
#include <Eigen/LU>
#include <Eigen/QR>

namespace warren {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

/// Replaces a by S^-1 a S, with rows and columns of like size (Parlett and
/// Reinsch), and returns the diagonal of S.
std::vector<double> balance_in_place(Matrix &a) {
  std::vector<double> scales(a.rows(), 1.0);
  bool changed = true;
  for (int pass = 0; changed && pass < 100; ++pass) {
    changed = false;
    for (int i = 0; i < a.rows(); ++i) {
      double column = 0;
      double row = 0;
      for (int j = 0; j < a.rows(); ++j) {
        column += j == i ? 0 : std::abs(a(j, i));
        row += j == i ? 0 : std::abs(a(i, j));
      }
      if (column == 0 || row == 0)
        continue;
      const double factor =
          std::ldexp(1.0, (std::ilogb(row) - std::ilogb(column)) / 2);
      changed = changed || factor != 1;
      scales[i] *= factor;
      a.col(i) *= factor;
      a.row(i) /= factor;
    }
  }
  return scales;
}

bool grows_faster(Complex a, Complex b) {
  return a.real() != b.real() ? a.real() > b.real() : a.imag() > b.imag();
}

} // namespace

std::vector<double> matvec(const Matrix &a, std::span<const double> x) {
  std::vector<double> result(a.rows());
  // Summed in order, so that the rounding does not depend on the vector width.
  for (Eigen::Index i = 0; i < a.rows(); ++i)
    for (Eigen::Index j = 0; j < a.cols(); ++j)
      result[i] += a(i, j) * x[j];
  return result;
}

std::vector<double> solve(const Matrix &a, std::span<const double> b) {
  if (a.rows() == 0)
    return {};
  const MatrixXd column = VectorXd::Map(b.data(), a.rows());
  const MatrixXd x = Eigen::PartialPivLU<MatrixXd>(a).solve(column);
  return {x.data(), x.data() + x.size()};
}

Matrix inverse(const Matrix &a) {
  if (a.rows() == 0)
    return a;
  return MatrixXd(Eigen::PartialPivLU<MatrixXd>(a).inverse());
}

double determinant(const Matrix &a) {
  return a.rows() == 0 ? 1 : Eigen::PartialPivLU<MatrixXd>(a).determinant();
}

Matrix pseudo_inverse(const Matrix &a, double threshold) {
  if ((a.array() == 0).all())
    return Matrix::Zero(a.cols(), a.rows());
  Eigen::CompleteOrthogonalDecomposition<MatrixXd> factors;
  factors.setThreshold(threshold);
  factors.compute(a);
  const MatrixXd identity = MatrixXd::Identity(a.rows(), a.rows());
  return MatrixXd(factors.solve(identity));
}

std::vector<std::vector<double>> null_space(const Matrix &a, double threshold) {
  // I - a^+ a projects onto it. Each direction found is taken out in turn.
  const auto n = static_cast<int>(a.cols());
  Matrix projector =
      Matrix::Identity(n, n) - pseudo_inverse(a, threshold).lazyProduct(a);
  std::vector<std::vector<double>> basis;
  while (std::ssize(basis) < n) {
    Eigen::Index best = 0;
    const double weight = projector.diagonal().maxCoeff(&best);
    if (!(weight > 0.5 / n))
      break;
    const VectorXd direction = projector.col(best) / std::sqrt(weight);
    projector -= direction.lazyProduct(direction.transpose());
    basis.emplace_back(direction.begin(), direction.end());
  }
  return basis;
}

std::vector<std::vector<int>> irreducible_blocks(Matrix links) {
  const auto n = static_cast<int>(links.rows());
  for (int k = 0; k < n; ++k)
    for (int i = 0; i < n; ++i)
      if (links(i, k) != 0 && i != k)
        for (int j = 0; j < n; ++j)
          links(i, j) = links(k, j) != 0 ? 1 : links(i, j);
  std::vector<std::vector<int>> blocks;
  for (int i = 0; i < n; ++i) {
    const auto own = std::ranges::find_if(blocks, [&](const auto &block) {
      return links(i, block[0]) != 0 && links(block[0], i) != 0;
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
  if (!a.allFinite()) {
    values.assign(a.rows(), Complex(NAN, NAN));
    return values;
  }
  for (const std::vector<int> &members : irreducible_blocks(a)) {
    Matrix block = a(members, members);
    balance_in_place(block);
    const Eigen::EigenSolver<MatrixXd> solver(block, false);
    values.insert(values.end(), solver.eigenvalues().begin(),
                  solver.eigenvalues().end());
  }
  std::ranges::sort(values, grows_faster);
  return values;
}

std::vector<EigenPair> eigenpairs(const Matrix &a) {
  if (a.rows() == 0 || !a.allFinite())
    return {};
  Matrix balanced = a;
  const std::vector<double> scales = balance_in_place(balanced);
  const Eigen::EigenSolver<MatrixXd> solver(balanced, true);
  const Eigen::MatrixXcd vectors = solver.eigenvectors();

  std::vector<EigenPair> pairs;
  for (int k = 0; k < a.rows(); ++k) {
    EigenPair pair{solver.eigenvalues()[k], {}};
    Complex largest = 0;
    double length = 0;
    for (int i = 0; i < a.rows(); ++i) {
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
