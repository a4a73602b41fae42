#include "studies/continuation/taylor.hpp"

#include <numbers>
#include <unordered_map>

#include <Sacado_Traits.hpp> // The next header needs it first.

#include <Sacado_Tay_Taylor.hpp>

namespace warren::continuation {
namespace {

using Series = Sacado::Tay::Taylor<double>;

Series line(double value, double slope = 0) {
  Series series(3, value);
  series.fastAccessCoeff(1) = slope;
  return series;
}

bool is_flat(const Series &a) {
  return a.coeff(1) == 0 && a.coeff(2) == 0 && a.coeff(3) == 0;
}

/// Sacado takes a logarithm, which an absent species does not have.
Series power(const Series &base, const Series &exponent) {
  const double n = exponent.val();
  if (!is_flat(exponent) || n != std::round(n) || std::abs(n) > 64)
    return base.val() == 0 && (n > 3 || is_flat(base)) ? line(0)
                                                       : pow(base, exponent);
  Series product = line(1);
  for (int k = 0; k < std::abs(n); ++k)
    product = product * base;
  return n < 0 ? 1.0 / product : product;
}

/// erf' = 2 exp(-x^2)/sqrt(pi), which is integrated term by term.
Series error_function(const Series &a) {
  const double x = a.val();
  const Series d = a - x;
  const double slope = 2 * std::numbers::inv_sqrtpi * std::exp(-x * x);
  return std::erf(x) + slope * d * (1.0 - d * (x - (2 * x * x - 1) / 3 * d));
}

Series angle_of(const Series &y, const Series &x) {
  // Measured from its own value, the angle is small and has no cut.
  return std::atan2(y.val(), x.val()) +
         atan((y * x.val() - x * y.val()) / (x * x.val() + y * y.val()));
}

Series apply_to_series(Op op, const Series &a, const Series &b,
                       const Series &c) {
  if (is_flat(a) && is_flat(b) && is_flat(c))
    return line(compute(op, a.val(), b.val(), c.val()));
  // clang-format off
  switch (op) {
  case Op::negate:   return -a;
  case Op::add:      return a + b;
  case Op::subtract: return a - b;
  case Op::multiply: return a * b;
  case Op::divide:   return a / b;
  case Op::choose:   return a.val() != 0 ? b : c;
  case Op::pow:      return power(a, b);
  case Op::exp:      return exp(a);
  case Op::log:      return log(a);
  case Op::log10:    return log(a) / std::numbers::ln10;
  case Op::sqrt:     return sqrt(a);
  case Op::abs:      return a.val() < 0 ? -a : a;
  case Op::min:      return b.val() < a.val() ? b : a;
  case Op::max:      return b.val() > a.val() ? b : a;
  case Op::sin:      return sin(a);
  case Op::cos:      return cos(a);
  case Op::tan:      return tan(a);
  case Op::asin:     return angle_of(a, sqrt(1.0 - a * a));
  case Op::acos:     return angle_of(sqrt(1.0 - a * a), a);
  case Op::atan:     return atan(a);
  case Op::atan2:    return angle_of(a, b);
  case Op::sinh:     return sinh(a);
  case Op::cosh:     return cosh(a);
  case Op::tanh:     return std::abs(a.val()) > 300 ? line(std::tanh(a.val())) : tanh(a);
  case Op::erf:      return error_function(a);
  case Op::mod:      return a - b * std::floor(a.val() / b.val());
  default:           return line(compute(op, a.val(), b.val(), c.val())); // A step.
  }
  // clang-format on
}

} // namespace

HigherDerivatives derivatives_along(const std::vector<Expr> &rates,
                                    const Vector &point,
                                    const Vector &direction) {
  std::unordered_map<Expr, Series> series;
  for (const Expr node : nodes_of(rates)) {
    if (node.is_constant()) {
      series.emplace(node, line(node.value()));
    } else if (node.op() == Op::symbol) {
      const std::size_t k = node.symbol().kind == Symbol::Kind::species
                                ? node.symbol().index
                                : point.size() - 1;
      series.emplace(node, line(point[k], direction[k]));
    } else {
      const auto operand = [&](std::size_t i) -> const Series & {
        return series.at(
            node.operands()[std::min(i, node.operands().size() - 1)]);
      };
      series.emplace(
          node, apply_to_series(node.op(), operand(0), operand(1), operand(2)));
    }
  }
  HigherDerivatives result;
  for (const Expr rate : rates) {
    result.second.push_back(2 * series.at(rate).coeff(2));
    result.third.push_back(6 * series.at(rate).coeff(3));
  }
  return result;
}

} // namespace warren::continuation
