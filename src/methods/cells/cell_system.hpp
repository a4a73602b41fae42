#pragma once

#include "methods/cells/cell_boundaries.hpp"
#include "methods/cells/cell_solver.hpp"
#include "methods/cells/kernel.hpp"
#include "methods/cells/kernel_inputs.hpp"
#include "methods/cells/positivity_limiter.hpp"
#include "methods/cells/wavefront.hpp"
#include "solvers/time/fused_system.hpp"

namespace warren {

/// The cell model as a system of ordinary differential equations.
class CellSystem final : public FusedSystem {
public:
  /// Collective.
  CellSystem(const Problem &problem, KernelChoice choice, Warnings &warnings);

  [[nodiscard]] const std::vector<std::string> &species() const override {
    return species_;
  }
  [[nodiscard]] std::size_t n_cells() const override {
    return layout_->n_cells();
  }
  [[nodiscard]] std::size_t cell_number(std::size_t cell) const override {
    return layout_->cell_number(cell);
  }
  [[nodiscard]] Columns make_state() const override {
    return {n_species(), layout_->n_stored()};
  }
  void run_stages(std::span<const Stage> stages) override;
  void for_each_block(const Receiver &receive) override;
  std::vector<double> constrain(const TrialStep &trial, Columns &u,
                                std::span<const double> least) override;

  /// Puts in the values that boundaries fix.
  void hold(double time, Columns &u) const;
  /// Collective.
  void fetch_ghosts(Columns &u);

  [[nodiscard]] bool is_compiled() const { return compiled_; }
  [[nodiscard]] const KernelPlan &plan() const { return plan_; }
  [[nodiscard]] const Layout &layout() const { return *layout_; }
  [[nodiscard]] const CellBoundaries &boundaries() const { return boundaries_; }
  ThreadPool &pool() { return pool_; }
  PositivityLimiter &limiter() { return limiter_; }

private:
  /// Where one thread's kernel leaves its rates.
  struct Scratch {
    Columns rates;
    std::vector<double *> rows;
  };

  void take_block(const Stage &stage, const KernelInputs::Moment &moment,
                  std::size_t first, double *const *rows) const;

  std::vector<std::string> species_;
  std::vector<bool> non_negative_;
  KernelPlan plan_;
  std::unique_ptr<Layout> layout_;
  ranks::Halo halo_;
  KernelInputs inputs_;
  CellBoundaries boundaries_;
  PositivityLimiter limiter_;
  std::unique_ptr<Kernel> kernel_;
  bool compiled_ = false;

  ThreadPool pool_;
  Wavefront wavefront_;
  std::vector<Scratch> scratch_;
};

/// How many blocks hold this many cells.
inline std::size_t blocks_for(std::size_t n_cells) {
  return (n_cells + Block::capacity - 1) / Block::capacity;
}

} // namespace warren
