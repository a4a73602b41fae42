#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "symbolic/expression.hpp"

namespace warren {

struct Interval;

/// Several expressions as one list of instructions, with shared parts worked
/// out once. It is the way to evaluate without a compiler.
class Program {
public:
  /// Values along a row of points. A stride of 0 repeats one value.
  struct Column {
    const double *values = nullptr;
    std::size_t stride = 1;
  };

  /// Usually the inputs are symbols, but any node may be one, and what is
  /// under it is then not evaluated. Every symbol must be covered.
  Program(std::span<const Expr> outputs, std::span<const Expr> inputs);

  /// At one point. Any number of threads may evaluate at once.
  void evaluate(std::span<const double> inputs,
                std::span<double> outputs) const;

  /// At `count` points, an instruction at a time over blocks of them.
  void evaluate(std::span<const Column> inputs,
                std::span<double *const> outputs, std::size_t count) const;

  /// Bounds on the outputs, wherever the inputs lie in their intervals.
  void enclose(std::span<const Interval> inputs,
               std::span<Interval> outputs) const;

private:
  /// Its result goes to the slot after the inputs, constants and earlier ones.
  struct Instruction {
    Op op;
    int a, b, c;
  };

  std::size_t n_inputs_;
  std::vector<double> constants_;
  std::vector<Instruction> instructions_;
  std::vector<int> output_slots_;
};

} // namespace warren
