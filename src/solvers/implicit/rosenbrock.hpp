#pragma once

#include "solvers/implicit/rosenbrock_tables.hpp"
#include "solvers/implicit/stage_equations.hpp"

namespace warren {

/// The same Rosenbrock steps as PETSc's, on threads. With K = -gamma k, no
/// product with dF/du is needed (Hairer and Wanner, 1996, IV.7.25):
///
///   (M / (gamma_ii dt) - dF/du) K_i = M sum_j c_ij K_j / dt
///                                     - F(u - sum_j a_ij K_j),
///
/// where a = alpha gamma^-1, and c is -gamma^-1 below its diagonal.
class Rosenbrock {
public:
  Rosenbrock(const RosenbrockTable &table, StageEquations &equations,
             const NodeLayout &layout);

  /// As TimeScheme::attempt. Collective.
  std::optional<std::vector<double>> attempt(double from, double to,
                                             std::span<const double> u,
                                             std::span<const double> scales,
                                             std::span<double> result);

private:
  using Row = RosenbrockTable::Row;
  using Multiples = std::vector<NodeLoops::Multiple>;

  /// Adds factor * sum_j weights_j k_j, over the first `count` stages.
  [[nodiscard]] Multiples with_stages(Multiples terms, double factor,
                                      const Row &weights,
                                      std::size_t count) const;
  bool take_stage(std::size_t i, double from, double dt,
                  std::span<const double> u);

  const RosenbrockTable &table_;
  StageEquations &equations_;
  const NodeLayout &layout_;
  RosenbrockTable::Square inverse_{}; ///< Of gamma.
  // Each of these ends with a clock; see StageEquations.
  std::vector<std::vector<double>> stages_; ///< K
  std::vector<double> state_;
  std::vector<double> y_dot_;
  std::vector<double> residual_;
};

} // namespace warren
