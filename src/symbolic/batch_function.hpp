#pragma once

#include <optional>
#include <span>

#include "symbolic/native_code.hpp"
#include "symbolic/program.hpp"

namespace warren {

/// Several expressions over rows of points, as in a Program, but in native code
/// once compile() has succeeded. Make the parameters inputs, and one compiled
/// kernel serves all their values.
class BatchFunction {
public:
  /// As for a Program.
  BatchFunction(std::span<const Expr> outputs, std::span<const Expr> inputs);

  /// Without a compiler, warns and goes on interpreting.
  void compile(Warnings &warnings);
  [[nodiscard]] bool is_compiled() const { return code_.has_value(); }

  /// Native code takes a count that is a multiple of 8, with strides of 0 or 1;
  /// anything else is interpreted. Any number of threads may evaluate at once.
  void evaluate(std::span<const Program::Column> inputs,
                std::span<double *const> outputs, std::size_t count) const;

private:
  using Native = void(const Program::Column *, double *const *, std::size_t);

  std::vector<Expr> outputs_;
  std::vector<Expr> inputs_;
  Program program_;
  std::optional<NativeCode> code_;
  Native *native_ = nullptr;
};

} // namespace warren
