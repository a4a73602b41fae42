#pragma once

#include <cstdint>
#include <span>
#include <string_view>

namespace warren {

/// What a node of the expression graph does. Conditions give 1 or 0, and take
/// any non-zero number as true.
enum class Op : std::uint8_t {
  constant,
  symbol,
  negate,
  add,
  subtract,
  multiply,
  divide,
  less,
  less_equal,
  greater,
  greater_equal,
  equal,
  not_equal,
  logical_and,
  logical_or,
  logical_not,
  // From here on, written as functions.
  choose, ///< if(c, a, b)
  pow,
  exp,
  log,
  log10,
  sqrt,
  abs,
  min,
  max,
  sin,
  cos,
  tan,
  asin,
  acos,
  atan,
  atan2,
  sinh,
  cosh,
  tanh,
  erf,
  floor,
  mod,   ///< a - b floor(a/b), which has the sign of b.
  total, ///< Integral over the domain; in observables only.
  mean,  ///< Likewise, over the domain's measure.
};

struct OpInfo {
  Op op;
  std::string_view name; ///< As users type it.
  int arity;
};

const OpInfo &describe(Op op);

/// The operations that users call by name, as in `exp(x)`.
std::span<const OpInfo> functions();

/// The operation on numbers. total and mean give their operand, as they do in
/// the well-mixed model.
double compute(Op op, double a, double b = 0, double c = 0);

} // namespace warren
