#include "symbolic/operation.hpp"

#include <array>
#include <cmath>
#include <stdexcept>

namespace warren {
namespace {

/// In the order of Op.
constexpr auto operations = std::to_array<OpInfo>({
    {Op::constant, "", 0},        {Op::symbol, "", 0},
    {Op::negate, "-", 1},         {Op::add, "+", 2},
    {Op::subtract, "-", 2},       {Op::multiply, "*", 2},
    {Op::divide, "/", 2},         {Op::less, "<", 2},
    {Op::less_equal, "<=", 2},    {Op::greater, ">", 2},
    {Op::greater_equal, ">=", 2}, {Op::equal, "==", 2},
    {Op::not_equal, "!=", 2},     {Op::logical_and, "and", 2},
    {Op::logical_or, "or", 2},    {Op::logical_not, "not", 1},
    {Op::choose, "if", 3},        {Op::pow, "pow", 2},
    {Op::exp, "exp", 1},          {Op::log, "log", 1},
    {Op::log10, "log10", 1},      {Op::sqrt, "sqrt", 1},
    {Op::abs, "abs", 1},          {Op::min, "min", 2},
    {Op::max, "max", 2},          {Op::sin, "sin", 1},
    {Op::cos, "cos", 1},          {Op::tan, "tan", 1},
    {Op::asin, "asin", 1},        {Op::acos, "acos", 1},
    {Op::atan, "atan", 1},        {Op::atan2, "atan2", 2},
    {Op::sinh, "sinh", 1},        {Op::cosh, "cosh", 1},
    {Op::tanh, "tanh", 1},        {Op::erf, "erf", 1},
    {Op::floor, "floor", 1},      {Op::mod, "mod", 2},
    {Op::total, "total", 1},      {Op::mean, "mean", 1},
});

} // namespace

const OpInfo &describe(Op op) {
  return operations.at(static_cast<std::size_t>(op));
}

std::span<const OpInfo> functions() {
  return std::span(operations).subspan(static_cast<std::size_t>(Op::choose));
}

double compute(Op op, double a, double b, double c) {
  const auto truth = [](bool holds) { return holds ? 1.0 : 0.0; };
  // clang-format off
  switch (op) {
  case Op::negate:        return -a;
  case Op::add:           return a + b;
  case Op::subtract:      return a - b;
  case Op::multiply:      return a * b;
  case Op::divide:        return a / b;
  case Op::less:          return truth(a < b);
  case Op::less_equal:    return truth(a <= b);
  case Op::greater:       return truth(a > b);
  case Op::greater_equal: return truth(a >= b);
  case Op::equal:         return truth(a == b);
  case Op::not_equal:     return truth(a != b);
  case Op::logical_and:   return truth(a != 0 && b != 0);
  case Op::logical_or:    return truth(a != 0 || b != 0);
  case Op::logical_not:   return truth(a == 0);
  case Op::choose:        return a != 0 ? b : c;
  case Op::pow:           return b == 2 ? a * a : std::pow(a, b);
  case Op::exp:           return std::exp(a);
  case Op::log:           return std::log(a);
  case Op::log10:         return std::log10(a);
  case Op::sqrt:          return std::sqrt(a);
  case Op::abs:           return std::abs(a);
  case Op::min:           return b < a ? b : a;
  case Op::max:           return b > a ? b : a;
  case Op::sin:           return std::sin(a);
  case Op::cos:           return std::cos(a);
  case Op::tan:           return std::tan(a);
  case Op::asin:          return std::asin(a);
  case Op::acos:          return std::acos(a);
  case Op::atan:          return std::atan(a);
  case Op::atan2:         return std::atan2(a, b);
  case Op::sinh:          return std::sinh(a);
  case Op::cosh:          return std::cosh(a);
  case Op::tanh:          return std::tanh(a);
  case Op::erf:           return std::erf(a);
  case Op::floor:         return std::floor(a);
  case Op::mod:           return a - b * std::floor(a / b);
  case Op::total:
  case Op::mean:          return a;
  case Op::constant:
  case Op::symbol:        break;
  }
  // clang-format on
  throw std::logic_error("a leaf of the graph is no operation");
}

} // namespace warren
