#pragma once

#include <optional>

#include <petscksp.h>

#include "solvers/linear/gmres.hpp"
#include "solvers/linear/initial_guess.hpp"

namespace warren {

class Snapshot;

/// Solves (shift M - dF/du) x = b by the cheapest method that does it well.
///
/// Small problems and lines are solved directly. Others start with GMRES and a
/// modified ILU, and pass to PETSc's ILU, multigrid or LU as the effort grows,
/// which is the number of iterations for each digit of the residual.
/// All methods are collective.
class LinearSolver {
public:
  /// `tolerance` is that of a time step.
  LinearSolver(const SemiDiscreteSystem &system, const NodeLayout &layout,
               petsc::Options &options, double tolerance);

  /// `u` is the state that the Jacobian belongs to. It must outlive its use.
  void set_matrix(const StageMatrix::Terms &terms, std::span<const double> u);

  /// False if no method finds a finite x, when a shorter step should.
  bool solve(std::span<const double> b, std::span<double> x);

  /// For a scheme of order 4, whose stages magnify a solve's error tenfold.
  void serve_fourth_order();

  void view(PetscViewer viewer) const;
  /// The method in use, in a few words.
  [[nodiscard]] const char *description() const;

  void checkpoint(Snapshot &snapshot);

  [[nodiscard]] bool has_failed() const { return has_failed_; }
  [[nodiscard]] std::int64_t solves() const { return solves_; }
  [[nodiscard]] std::int64_t iterations() const { return iterations_; }

private:
  enum class Method { direct, modified_ilu, ilu, multigrid, users };

  void choose(Method method);
  void configure_direct(PC preconditioner) const;
  void refuse_unchecked_solves();
  void load_matrix();
  [[nodiscard]] bool finds_known_answer(double wanted);
  [[nodiscard]] double error_in_known_answer(double wanted);
  bool solve_by_petsc(std::span<const double> b, std::span<double> x,
                      double wanted);
  bool try_solve(std::span<const double> b, std::span<double> x);
  [[nodiscard]] std::optional<Method> stronger_method();
  [[nodiscard]] bool modified_ilu_suits() const;
  [[nodiscard]] double thinnest_density();

  const SemiDiscreteSystem &system_;
  const NodeLayout &layout_;
  petsc::Options &options_;
  double tolerance_;
  /// By how much the residual must fall, unless populations are thin. A step of
  /// order p changes the state by about tolerance^(1/p), and the solve should
  /// add little to the step's error.
  double reduction_;
  StageMatrix::Terms terms_;
  std::span<const double> u_;
  std::optional<double> thinnest_;

  Method method_ = Method::ilu;
  std::optional<Gmres> gmres_;
  std::optional<StageMatrix> matrix_;
  petsc::Owned<KSP, KSPDestroy> krylov_;
  petsc::Vector b_;
  petsc::Vector x_;
  InitialGuess initial_guess_;
  bool needs_symmetry_ = false; ///< The Krylov method that the user chose.
  bool guesses_pay_ = false;    ///< A solve by this method has been long.

  bool may_use_modified_ilu_ = false;
  /// Each time that the modified ILU fails, it is left out for more matrices.
  int modified_ilu_failures_ = 0;
  int matrices_until_retry_ = 0;
  /// The shift at which an ILU became too slow, or 0.
  double escalated_at_ = 0;
  bool multigrid_has_failed_ = false;
  std::optional<bool> is_trusted_; ///< The method, on this matrix.
  /// A known answer that was found with ease vouches for the next few matrices,
  /// up to this stiffness.
  double trusted_stiffness_ = 0;
  int matrices_on_trust_ = 0;
  bool has_failed_ = false; ///< In the last solve.
  /// Iterations for each digit gained, in the last solve.
  double effort_ = 0;

  /// What the multigrid hierarchy was built for.
  struct Hierarchy {
    double shift = 0;
    std::vector<double> scales;
    double first_effort = 0;
    bool is_fresh = true;
  } hierarchy_;

  std::int64_t solves_ = 0;
  std::int64_t iterations_ = 0;
};

} // namespace warren
