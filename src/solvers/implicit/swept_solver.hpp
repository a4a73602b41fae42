#pragma once

#include "solvers/implicit/swept_matrix.hpp"

namespace warren {

/// Restarted GMRES (Saad and Schultz, 1986) on a SweptMatrix. Unlike PETSc's
/// solvers, it runs on threads. All methods are collective.
class SweptSolver {
public:
  SweptSolver(const NodeLayout &layout, std::span<const double> mass);

  /// False if sweeps do not suit this matrix.
  bool set_matrix(const StageMatrix::Terms &terms);

  struct Outcome {
    int iterations = 0;
    /// Iterations for each digit gained. Infinite if the solve failed.
    double effort = 0;
  };
  /// Reduces the preconditioned residual by the factor `reduction`. A right
  /// side that is small beside the matrix's first needs fewer digits.
  Outcome solve(std::span<const double> b, std::span<double> x,
                double reduction);

  /// The relative error that such a solve leaves in a random answer. Species
  /// whose size is zero take no part.
  double error_in_known_answer(std::span<const double> sizes, double reduction);

private:
  using Numbers = std::vector<double>;
  class Projection;

  /// The k-th of these vectors, which is made when it is first needed.
  double *vector(std::vector<Numbers> &vectors, std::size_t k) const;
  [[nodiscard]] double norm_of(const double *v) const;
  Numbers extend_basis(Numbers &norms);
  Outcome iterate(double norm, double target, double *x);

  const NodeLayout &layout_;
  std::span<const double> mass_;
  SweptMatrix matrix_;
  Numbers scales_;
  double first_norm_ = 0;
  std::vector<Numbers> basis_;      ///< Orthogonal, but not of unit length.
  std::vector<Numbers> directions_; ///< The t of each unit basis vector.
};

} // namespace warren
