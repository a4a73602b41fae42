#pragma once

#include "methods/cells/cell_system.hpp"
#include "methods/cells/link_program.hpp"
#include "solvers/system/semi_discrete_system.hpp"

namespace warren {

/// The cell model as the implicit stepper sees it: m_i du_i/dt = m_i (rate).
class ImplicitCells final : public SemiDiscreteSystem {
public:
  ImplicitCells(CellSystem &system, const Problem &problem);

  /// Between a column for each species, and species side by side.
  void interleave(const Columns &columns, std::span<double> u) const;
  void separate(std::span<const double> u, Columns &columns) const;

  [[nodiscard]] const std::vector<std::string> &species() const override {
    return system_.species();
  }
  [[nodiscard]] int dimension() const override { return dimension_; }
  [[nodiscard]] const Pattern &pattern() const override { return pattern_; }
  [[nodiscard]] std::span<const double> mass() const override { return mass_; }
  [[nodiscard]] bool uses_time() const override { return uses_time_; }
  [[nodiscard]] std::span<const std::size_t> fixed() const override {
    return fixed_;
  }

  void residual(double time, std::span<const double> u,
                std::span<double> f) override;
  void jacobian(double time, std::span<const double> u,
                std::span<double> blocks) override;
  void fixed_values(double time, std::span<double> values) override;
  std::vector<double> limit_positivity(std::span<const double> before,
                                       std::span<double> u) override;
  [[nodiscard]] std::vector<Expr> switching_functions() const override;
  ThreadPool *pool() override { return &system_.pool(); }

private:
  /// The entry of a pair of cells in the pattern.
  [[nodiscard]] std::size_t entry(std::size_t cell, std::size_t other) const;
  void add_derivatives(const KernelInputs::Moment &moment, std::size_t first,
                       std::span<double> blocks) const;

  const Model &model_;
  CellSystem &system_;
  const Layout &layout_;
  std::size_t n_; ///< Species.
  int dimension_;
  bool uses_time_;
  Pattern pattern_;
  std::vector<double> mass_;
  std::vector<std::size_t> fixed_;
  Columns state_;

  KernelPlan derivatives_;
  KernelInputs inputs_;
  CellProgram local_derivatives_;
  LinkProgram flow_derivatives_;
};

} // namespace warren
