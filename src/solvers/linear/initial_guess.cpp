#include "solvers/linear/initial_guess.hpp"

#include <algorithm>
#include <cmath>

namespace warren {

using petsc::check;

namespace {

/// The stages of two steps.
constexpr std::size_t most_kept_solutions = 8;
/// A pivot below this share of its diagonal entry is round-off.
constexpr double least_relative_pivot = 1e-12;
/// Larger weights mean that the solutions cancel, and the guess is noise.
constexpr double largest_weight = 1e6;

/// Gaussian elimination from the newest solution back. One that adds only
/// round-off to the newer ones gets no weight.
std::vector<double> galerkin_weights(std::vector<std::vector<double>> matrix,
                                     std::vector<double> right) {
  const std::size_t n = right.size();
  std::vector<double> least_pivots(n);
  for (std::size_t k = 0; k < n; ++k)
    least_pivots[k] = least_relative_pivot * std::abs(matrix[k][k]);
  for (std::size_t k = n; k-- > 0;)
    for (std::size_t i = 0; i < k && matrix[k][k] > least_pivots[k]; ++i) {
      const double factor = matrix[i][k] / matrix[k][k];
      for (std::size_t j = 0; j < k; ++j)
        matrix[i][j] -= factor * matrix[k][j];
      right[i] -= factor * right[k];
    }
  for (std::size_t k = 0; k < n; ++k) {
    for (std::size_t j = 0; j < k; ++j)
      right[k] -= matrix[k][j] * right[j];
    right[k] = matrix[k][k] > least_pivots[k] ? right[k] / matrix[k][k] : 0;
  }
  return right;
}

} // namespace

void InitialGuess::note_new_matrix() {
  n_projected_ = 0;
  while (kept_.size() > most_kept_solutions)
    kept_.pop_front();
}

void InitialGuess::remember(Vec solution) {
  if (kept_.empty())
    n_projected_ = 0;
  Solution &kept = kept_.emplace_back();
  check(VecDuplicate(solution, kept.x.fresh()));
  check(VecDuplicate(solution, kept.image.fresh()));
  check(VecCopy(solution, kept.x));
}

bool InitialGuess::guess(Mat matrix, Vec b, Vec x) {
  if (kept_.empty())
    return false;
  const std::size_t n = kept_.size();
  std::vector<Vec> solutions;
  std::vector<Vec> images;
  for (const Solution &kept : kept_) {
    solutions.push_back(kept.x);
    images.push_back(kept.image);
  }
  products_.resize(n);
  for (std::vector<double> &row : products_)
    row.resize(n);
  std::vector<double> column(n);
  for (std::size_t k = n_projected_; k < n; ++k) {
    const auto count = static_cast<PetscInt>(k + 1);
    check(MatMult(matrix, solutions[k], images[k]));
    check(VecMDot(solutions[k], count, images.data(), products_[k].data()));
    check(VecMDot(images[k], count, solutions.data(), column.data()));
    for (std::size_t i = 0; i < k; ++i)
      products_[i][k] = column[i];
  }
  n_projected_ = n;

  const auto count = static_cast<PetscInt>(solutions.size());
  std::vector<double> right(count);
  check(VecMDot(b, count, solutions.data(), right.data()));
  const std::vector<double> weights = galerkin_weights(products_, right);
  if (!std::ranges::all_of(
          weights, [](double c) { return std::abs(c) < largest_weight; }))
    return false;
  check(VecZeroEntries(x));
  check(VecMAXPY(x, count, weights.data(), solutions.data()));
  return true;
}

} // namespace warren
