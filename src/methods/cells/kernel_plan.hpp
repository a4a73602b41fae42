#pragma once

#include "methods/cells/link_sums.hpp"

namespace warren {

/// The cell equations, rewritten for evaluation a great many times. Whatever
/// does not change from cell to cell, or from step to step, is an input.
struct KernelPlan {
  CellEquations equations;
  QuickRates quick; ///< The same rates, for the compiled kernel.

  /// Numbers, and expressions of parameters and time. Since they are passed at
  /// run time, changing one needs no new kernel.
  std::vector<Expr> uniforms;
  /// The species, then expressions of fields, position and parameters. `flow`
  /// also uses their mirror images.
  std::vector<Expr> columns;
  /// The model's parameters, then the switches of the guards.
  std::vector<double> parameters;

  [[nodiscard]] int n_species() const { return equations.n_species; }
};

/// A stage of a step may dip below zero. For the species that are marked
/// non-negative, roots, logarithms and denominators are guarded against that.
KernelPlan plan_kernel(CellEquations equations, std::vector<double> parameters,
                       const std::vector<bool> &non_negative);

/// A plan whose `local` holds df_s/du_q by s and then q, and whose `flow` holds
/// dG_s/du_q likewise, followed by dG_s/du'_q.
KernelPlan plan_derivatives(const KernelPlan &plan);

/// By side (unprimed or primed), then rate, then species.
std::vector<Expr> species_derivatives(const std::vector<Expr> &rates,
                                      int n_species,
                                      std::initializer_list<bool> primes);

} // namespace warren
