#pragma once

#include "kernel.hpp"
#include "sign_keeper.hpp"
#include "warren/cells/cell_solver.hpp"
#include "warren/expression/program.hpp"
#include "warren/stepping/system.hpp"
#include "warren/support/thread_pool.hpp"

namespace warren {

/// The cell model as a system of ordinary differential equations.
class CellSystem final : public System {
public:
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
    return {n_species(), n_cells()};
  }
  void sweep(double time, Columns &u, const Receiver &receive) override;
  void for_each_block(const Receiver &receive) override;
  std::vector<double> restore_signs(Columns &u,
                                    std::span<const double> least) override {
    return signs_.restore(u, least);
  }

  [[nodiscard]] bool is_compiled() const { return compiled_; }
  [[nodiscard]] const Layout &layout() const { return *layout_; }

  /// Between the domain's order of cells and ours.
  void load(const CellValues &values, double *column) const;
  void unload(const double *column, CellValues &values) const;

private:
  /// Where one thread's kernel leaves its rates.
  struct Scratch {
    Columns rates;
    std::vector<double *> rows;
  };

  void sample_fixed_maps(const Problem &problem);
  KernelArguments arguments_at(double time, const Columns &u);
  /// Calls `task(first, count, thread)` for each block.
  template <class Task>
  void share_out(Task task);

  std::vector<std::string> species_;
  std::vector<bool> non_negative_;
  KernelPlan plan_;
  std::unique_ptr<Layout> layout_;
  std::unique_ptr<Kernel> kernel_;
  bool compiled_ = false;
  SignKeeper signs_;

  Program uniform_program_;
  std::vector<double> uniform_inputs_; ///< The parameters, then time.
  std::vector<double> uniforms_;
  Columns fixed_maps_;
  std::vector<const double *> columns_;
  std::vector<const double *> zone_values_;

  ThreadPool pool_;
  std::vector<Scratch> scratch_;
};

} // namespace warren
