#pragma once

#include <memory>

#include "methods/cells/kernel_plan.hpp"
#include "methods/cells/layout.hpp"

namespace warren {

/// Works out du/dt for a block of cells. Any number of threads may do so.
class Kernel {
public:
  virtual ~Kernel() = default;

  /// The arguments name one block, and come without links, which the kernel
  /// gets from its layout. It may write up to 8 values past the end of the
  /// rates. If there is an `advance`, it makes that, and the rates are only
  /// scratch space.
  virtual void evaluate(KernelArguments arguments) const = 0;

  /// Makes the arguments' `advance` from the rates that they hold. It gives the
  /// same bits as evaluate() does.
  virtual void advance(const KernelArguments &arguments) const = 0;
};

/// Null, with a warning, if there is no working compiler.
std::unique_ptr<Kernel> compile_kernel(const KernelPlan &plan,
                                       const Layout &layout,
                                       Warnings &warnings);

std::unique_ptr<Kernel> interpret_kernel(const KernelPlan &plan,
                                         const Layout &layout);

} // namespace warren
