#include "studies/equilibria/series.hpp"

#include <algorithm>
#include <array>
#include <numbers>

#include "symbolic/derivative.hpp"

namespace warren {
namespace {

constexpr double same_power = 1e-9;
constexpr double power_of_logarithm = -1e-6;
/// Enough for a first derivative after 0/0 has cancelled two orders.
constexpr int taylor_terms = 4;
constexpr int most_series_terms = 8;

using TaylorCoefficients = std::array<Series, taylor_terms>;

/// Sorts and merges the terms, and moves the late ones into the remainder.
Series collected(Series series) {
  std::ranges::stable_sort(series.terms, {}, &Series::Term::power);
  std::vector<Series::Term> merged;
  for (const Series::Term &term : series.terms) {
    if (merged.empty() || term.power > merged.back().power + same_power)
      merged.push_back({term.power});
    merged.back().value += term.value;
    merged.back().error += term.error;
  }
  series.terms.clear();
  int count = 0;
  for (Series::Term term : merged) {
    if (term.power > series.order - same_power)
      break;
    if (!std::isfinite(term.value) || !std::isfinite(term.error))
      return Series::unknown();
    if (std::abs(term.value) <= term.error)
      term.value = 0;
    if (term.value != 0 && ++count > most_series_terms)
      series.order = term.power;
    else if (term.value != 0 || term.power < 1 + same_power)
      series.terms.push_back(term);
  }
  return series;
}

/// The terms beyond a power that are not zero, and the remainder.
Series beyond(Series series, double power) {
  std::erase_if(series.terms, [&](const Series::Term &term) {
    return term.value == 0 || term.power < power + same_power;
  });
  return series;
}

/// sum_k coefficients[k] small^k, for a quantity that vanishes with t.
Series taylor_sum(const TaylorCoefficients &coefficients, const Series &small) {
  Series sum{{}, taylor_terms * small.least_power()};
  Series power = Series::monomial(1);
  for (const Series &coefficient : coefficients) {
    sum = std::move(sum) + coefficient * power;
    power = power * small;
  }
  return sum;
}

/// With a = c t^p (1 + d), this is d.
Series relative_rest(const Series &a, const Series::Term &first) {
  return beyond(a, first.power) *
         Series::monomial(1 / first.value, -first.power,
                          first.error / std::abs(first.value));
}

/// a^q = c^q t^(p q) (1 + d)^q, by the binomial series.
Series raised(const Series &a, double q) {
  if (q == 0)
    return Series::monomial(1);
  const auto first = a.leading();
  if (!first)
    return q > 0 ? Series{{}, q * a.order} : Series::unknown();
  TaylorCoefficients binomials;
  double binomial = 1;
  for (int k = 0; k < taylor_terms; ++k) {
    binomials[k] = Series::monomial(binomial);
    binomial *= (q - k) / (k + 1);
  }
  return Series::monomial(std::pow(first->value, q), q * first->power,
                          1e-14 + std::abs(q * first->error / first->value)) *
         taylor_sum(binomials, relative_rest(a, *first));
}

/// Taylor's series of a function of one variable, round the limit of a.
Series smooth_function(Op op, const Series &a) {
  const Series::Term limit = a.term_at(0);
  const bool ends_at_one = op == Op::asin || op == Op::acos;
  if (a.least_power() < -same_power || a.order < same_power ||
      (ends_at_one && std::abs(limit.value) + limit.error >= 1))
    return Series::unknown();
  const Symbol x = Symbol::species(0);
  Expr function = Expr::apply(op, {Expr(x)});
  TaylorCoefficients coefficients;
  double value = compute(op, limit.value);
  double factorial = 1;
  for (int k = 0; k < taylor_terms; ++k) {
    function = derivative(function, x);
    const double slope =
        evaluate(function, [&](Symbol) { return limit.value; });
    const double error =
        1e-14 * std::abs(value) + std::abs(slope) * limit.error;
    coefficients[k] = collected({{{0, value / factorial, error / factorial}}});
    value = slope;
    factorial *= k + 1;
  }
  return taylor_sum(coefficients, beyond(a, 0));
}

/// log(a) = log(c (1 + d)) + p log(t)
Series logarithm_of(const Series &a) {
  const auto first = a.leading();
  if (!first || first->value < 0)
    return Series::unknown();
  return smooth_function(Op::log, beyond(a, first->power - 2 * same_power) *
                                      Series::monomial(1, -first->power)) +
         Series::monomial(-first->power, power_of_logarithm);
}

/// A function that levels off, where its argument grows like a power of 1/t.
Series saturating_function(Op op, const Series &a) {
  const auto first = a.leading();
  if (!first || first->power > 1000 * power_of_logarithm)
    return smooth_function(op, a);
  const double limit = compute(op, std::copysign(HUGE_VAL, first->value));
  if (op == Op::atan)
    return Series::monomial(limit) - smooth_function(op, raised(a, -1));
  // The rest is smaller than any power.
  return Series::monomial(limit);
}

Series truth_of(std::optional<bool> holds) {
  return holds ? Series::monomial(*holds ? 1 : 0) : Series{{}, 0};
}

/// Either a or b, where it is not known which.
Series either_of(const Series &a, const Series &b) {
  return a + Series{{}, (a - b).least_power()};
}

Series lesser_of(const Series &a, const Series &b) {
  const auto sign = (a - b).sign();
  return !sign ? either_of(a, b) : *sign <= 0 ? a : b;
}

Series floor_series(const Series &a) {
  if (a.least_power() < -same_power)
    return Series::unknown();
  const double whole = std::round(a.term_at(0).value);
  const auto sign = (a - Series::monomial(whole)).sign();
  return sign ? Series::monomial(*sign < 0 ? whole - 1 : whole) : Series{{}, 0};
}

Series power_series(const Series &a, const Series &b) {
  if (b.least_power() > -same_power && beyond(b, 0).sign() == 0)
    return raised(a, b.term_at(0).value);
  return saturating_function(Op::exp, b * logarithm_of(a));
}

Series angle_series(const Series &y, const Series &x) {
  if (x.sign() == 1)
    return saturating_function(Op::atan, y * raised(x, -1));
  const int side = y.sign().value_or(0);
  if (side == 0)
    return Series::unknown();
  return Series::monomial(side * std::numbers::pi / 2) -
         saturating_function(Op::atan, x * raised(y, -1));
}

Series condition_series(Op op, const Series &a, const Series &b) {
  const bool is_comparison = op < Op::logical_and;
  const auto left = (is_comparison ? a - b : a).sign();
  const auto right = is_comparison ? std::optional(0) : b.sign();
  if (!left || !right)
    return truth_of(std::nullopt);
  return truth_of(compute(op, *left, *right) != 0);
}

} // namespace

Series Series::monomial(double value, double power, double precision) {
  if (value == 0)
    return {};
  return collected({{{power, value, precision * std::abs(value)}}});
}

std::optional<Series::Term> Series::leading() const {
  for (const Term &term : terms)
    if (term.value != 0)
      return term;
  return std::nullopt;
}

double Series::least_power() const {
  const auto first = leading();
  return first ? first->power : order;
}

std::optional<int> Series::sign() const {
  if (const auto first = leading())
    return first->value > 0 ? 1 : -1;
  return order == HUGE_VAL ? std::optional(0) : std::nullopt;
}

Series::Term Series::term_at(double power) const {
  for (const Term &term : terms)
    if (std::abs(term.power - power) <= same_power)
      return term;
  return {power};
}

Series operator+(Series a, const Series &b) {
  a.terms.insert(a.terms.end(), b.terms.begin(), b.terms.end());
  a.order = std::min(a.order, b.order);
  return collected(std::move(a));
}

Series operator-(Series a) {
  for (Series::Term &term : a.terms)
    term.value = -term.value;
  return a;
}

Series operator-(const Series &a, const Series &b) { return -b + a; }

Series operator*(const Series &a, const Series &b) {
  Series product;
  if (a.sign() != 0 && b.sign() != 0)
    product.order =
        std::min(a.order + b.least_power(), b.order + a.least_power());
  for (const Series::Term &x : a.terms)
    for (const Series::Term &y : b.terms)
      product.terms.push_back(
          {x.power + y.power, x.value * y.value,
           std::abs(x.value) * y.error + std::abs(y.value) * x.error});
  return collected(std::move(product));
}

Series compute_series(Op op, const Series &a, const Series &b,
                      const Series &c) {
  if (op >= Op::less && op <= Op::logical_not)
    return condition_series(op, a, b);
  // clang-format off
  switch (op) {
  case Op::negate:   return -a;
  case Op::add:      return a + b;
  case Op::subtract: return a - b;
  case Op::multiply: return a * b;
  case Op::divide:   return a * raised(b, -1);
  case Op::choose:   return !a.sign() ? either_of(b, c) : a.sign() != 0 ? b : c;
  case Op::pow:      return power_series(a, b);
  case Op::sqrt:     return raised(a, 0.5);
  case Op::log:      return logarithm_of(a);
  case Op::log10:    return Series::monomial(std::numbers::log10e) * logarithm_of(a);
  case Op::abs:      return -lesser_of(a, -a);
  case Op::min:      return lesser_of(a, b);
  case Op::max:      return -lesser_of(-a, -b);
  case Op::floor:    return floor_series(a);
  case Op::mod:      return a - b * floor_series(a * raised(b, -1));
  case Op::atan2:    return angle_series(a, b);
  case Op::exp: case Op::tanh: case Op::erf: case Op::atan:
    return saturating_function(op, a);
  case Op::sin: case Op::cos: case Op::tan: case Op::asin: case Op::acos:
  case Op::sinh: case Op::cosh:
    return smooth_function(op, a);
  case Op::total: case Op::mean:
    return a;
  default:
    return Series::unknown();
  }
  // clang-format on
}

} // namespace warren
