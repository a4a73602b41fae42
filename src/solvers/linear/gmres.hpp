#pragma once

#include "solvers/linear/modified_ilu.hpp"

namespace warren {

/// Restarted GMRES (Saad and Schultz, 1986) for B y = v, where B is the
/// preconditioned matrix of a ModifiedIlu. With r the residual at a restart,
/// Arnoldi's method gives an orthonormal basis V and a Hessenberg matrix H:
///
///   B V_k = V_k+1 H,   y += V_k c,   where c minimises | |r| e_1 - H c |.
///
/// Unlike PETSc's GMRES it runs on threads, and it keeps (1 + U)^-1 V_k, so x
/// needs no further triangular solve. docs/implicit-steps.md compares the two.
/// All methods are collective.
class Gmres {
public:
  static constexpr const char *description =
      "warren's GMRES, with a modified ILU in Eisenstat's form";

  Gmres(const NodeLayout &layout, std::span<const double> mass,
        petsc::Options &options);

  /// False if the modified ILU does not suit this matrix.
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

  /// The k-th of these vectors, which is made when it is first needed.
  double *vector(std::vector<Numbers> &vectors, std::size_t k) const;
  [[nodiscard]] double norm_of(const double *v) const;
  Numbers extend_basis(Numbers &norms);
  Outcome iterate(double norm, double target, double *x);

  const NodeLayout &layout_;
  std::span<const double> mass_;
  petsc::Options &options_;
  ModifiedIlu matrix_;
  Numbers scales_;
  double first_norm_ = 0;
  std::vector<Numbers> basis_;      ///< Orthogonal, but not of unit length.
  std::vector<Numbers> directions_; ///< The t of each unit basis vector.
};

} // namespace warren
