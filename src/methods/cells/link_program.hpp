#pragma once

#include "methods/cells/kernel_plan.hpp"
#include "methods/cells/layout.hpp"
#include "symbolic/program.hpp"

namespace warren {

/// Interprets expressions of a plan's inputs over the cells of a block.
class CellProgram {
public:
  CellProgram(const KernelPlan &plan, std::span<const Expr> outputs);

  /// Into arguments.rates, one row for each output.
  void evaluate(const KernelArguments &arguments) const;

private:
  const KernelPlan &plan_;
  std::size_t n_outputs_;
  Program program_;
};

/// Likewise over links, where the expressions may use primes and zones.
class LinkProgram {
public:
  LinkProgram(const KernelPlan &plan, std::span<const Expr> outputs);

  /// `results` gets a row for each output, as long as the list of links.
  void evaluate(const KernelArguments &arguments,
                std::span<const Layout::Link> links,
                std::vector<double> &results) const;

private:
  const KernelPlan &plan_;
  std::size_t n_outputs_;
  Program program_;
};

} // namespace warren
