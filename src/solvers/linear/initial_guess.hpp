#pragma once

#include <deque>

#include "solvers/linear/node_layout.hpp"

namespace warren {

/// Stages resemble those of the steps before. So an iteration for A x = b
/// starts from Galerkin's solution in the span of the latest solutions X:
///
///   x = X c,   (X^T A X) c = X^T b.
///
/// This is the projection of Fischer (1998), made anew for each new matrix. All
/// methods are collective.
class InitialGuess {
public:
  void remember(Vec solution);
  void forget() { kept_.clear(); }
  void note_new_matrix();

  /// False if there is nothing to guess from.
  bool guess(Mat matrix, Vec b, Vec x);

private:
  struct Solution {
    petsc::Vector x;
    petsc::Vector image; ///< A x.
  };

  std::deque<Solution> kept_; ///< The oldest first.
  /// Those whose images and products are current.
  std::size_t n_projected_ = 0;
  std::vector<std::vector<double>> products_; ///< x_i . A x_j
};

} // namespace warren
