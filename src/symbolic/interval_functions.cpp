// Every operation of the graph on intervals.

#include <algorithm>
#include <cmath>
#include <numbers>

#include "symbolic/interval_rounding.hpp"
#include "symbolic/program.hpp"

namespace warren {
namespace {

constexpr Interval pi{std::numbers::pi, std::numbers::pi + 0x1p-51};
constexpr Interval unit{-1, 1};

Interval clamp(Interval a, Interval range) {
  return {std::max(a.low, range.low), std::min(a.high, range.high), a.has_gaps};
}

/// The part of an argument at which a function has values.
Interval restrict_to(Interval a, Interval domain) {
  Interval part = clamp(a, domain);
  part.has_gaps = a.low < domain.low || a.high > domain.high;
  return part.is_empty() ? Interval::empty() : part;
}

Interval magnitude(Interval a) {
  return {std::max({a.low, -a.high, 0.0}), std::max(-a.low, a.high)};
}

/// A function at one number. Its whole values at 0 and 1, such as exp(0) and
/// log(1), are exact, and only the logarithms change sign anywhere but at 0.
Interval at(Op op, double x) {
  if (op == Op::sqrt)
    return rounded_square_root(x);
  const double value = compute(op, x);
  if ((x == 0 || x == 1) && value == std::floor(value))
    return Interval::point(value);
  const Interval result = rounded_library_value(value);
  return std::signbit(value) ? clamp(result, -Interval::non_negative())
                             : clamp(result, Interval::non_negative());
}

/// For a function that only rises, or only falls, over a.
Interval monotone(Op op, Interval a) {
  if (a.is_empty())
    return a;
  Interval result = hull(at(op, a.low), at(op, a.high));
  result.has_gaps = a.has_gaps;
  return result;
}

Interval logarithm(Op op, Interval a) {
  if (a.high <= 0)
    return Interval::empty();
  return monotone(op, {std::max(a.low, 0.0), a.high, a.low <= 0});
}

/// Whether a may hold (phase + k period) pi for a whole k.
bool meets(Interval a, double phase, double period) {
  const Interval k =
      (a / pi - Interval::point(phase)) / Interval::point(period);
  return std::ceil(k.low) <= k.high;
}

/// sin or cos, which has a crest at `crest` pi.
Interval wave(Op op, Interval a, double crest) {
  if (std::isinf(a.low) || std::isinf(a.high))
    return unit;
  const Interval ends = clamp(monotone(op, a), unit);
  return {meets(a, crest + 1, 2) ? -1 : ends.low,
          meets(a, crest, 2) ? 1 : ends.high};
}

Interval angle(Interval y, Interval x) {
  if (x.low <= 0 && y.contains(0))
    return hull(-pi, pi);
  Interval result{Interval::infinity, -Interval::infinity};
  for (const double corner_y : {y.low, y.high})
    for (const double corner_x : {x.low, x.high})
      result =
          hull(result, rounded_library_value(std::atan2(corner_y, corner_x)));
  return y.low >= 0 ? clamp(result, Interval::non_negative()) : result;
}

/// a^b over a >= 0, where it is monotone in each.
Interval power_of_non_negative(Interval a, Interval b) {
  if (a.high == 0 && b.high < 0)
    return Interval::empty();
  Interval result{Interval::infinity, -Interval::infinity,
                  a.low == 0 && b.low < 0};
  for (const double base : {std::abs(a.low), std::abs(a.high)})
    for (const double exponent : {b.low, b.high}) {
      const double value = std::pow(base, exponent);
      const bool exact = base == 0 || base == 1 || exponent == 0;
      result = hull(result, exact ? Interval::point(value)
                            : exponent == 2
                                ? Interval::point(base) * Interval::point(base)
                                : rounded_library_value(value));
    }
  return clamp(result, Interval::non_negative());
}

Interval power(Interval a, Interval b) {
  Interval result{Interval::infinity, -Interval::infinity};
  if (a.high >= 0)
    result = power_of_non_negative({std::max(a.low, 0.0), a.high}, b);
  if (a.low >= 0)
    return result;
  // A negative base has only whole powers.
  if (std::ceil(b.low) > b.high)
    return hull(result, Interval::empty());
  const Interval size =
      power_of_non_negative({std::max(-a.high, 0.0), -a.low}, b);
  if (b.low == b.high)
    return hull(result, std::fmod(b.low, 2) == 0 ? size : -size);
  return hull(result, {-size.high, size.high, true});
}

Interval remainder(Interval a, Interval b) {
  const Interval ratio = a / b;
  if (ratio.is_empty())
    return ratio;
  const Interval whole{std::floor(ratio.low), std::floor(ratio.high),
                       ratio.has_gaps};
  return clamp(a - b * whole, hull(b, {}));
}

Interval truth(bool surely, bool surely_not) {
  return {surely ? 1.0 : 0.0, surely_not ? 0.0 : 1.0};
}

bool surely_true(Interval a) { return !a.has_gaps && !a.contains(0); }
bool surely_false(Interval a) { return !a.has_gaps && a.is(0); }

Interval compare(Op op, Interval a, Interval b) {
  if (a.has_gaps || b.has_gaps)
    return {0, 1};
  const bool same = a.is(b.low) && a.is(b.high);
  const bool apart = a.high < b.low || b.high < a.low;
  // clang-format off
  switch (op) {
  case Op::less:          return truth(a.high < b.low, a.low >= b.high);
  case Op::less_equal:    return truth(a.high <= b.low, a.low > b.high);
  case Op::greater:       return truth(a.low > b.high, a.high <= b.low);
  case Op::greater_equal: return truth(a.low >= b.high, a.high < b.low);
  case Op::equal:         return truth(same, apart);
  default:                return truth(apart, same);
  }
  // clang-format on
}

/// An operation that has no value where an operand has none.
Interval strict(Op op, Interval a, Interval b) {
  // clang-format off
  switch (op) {
  case Op::negate:   return -a;
  case Op::add:      return a + b;
  case Op::subtract: return a - b;
  case Op::multiply: return a * b;
  case Op::divide:   return a / b;
  case Op::pow:      return power(a, b);
  case Op::log:
  case Op::log10:    return logarithm(op, a);
  case Op::sqrt:     return monotone(op, restrict_to(a, Interval::non_negative()));
  case Op::abs:      return magnitude(a);
  case Op::min:      return {std::min(a.low, b.low), std::min(a.high, b.high)};
  case Op::max:      return {std::max(a.low, b.low), std::max(a.high, b.high)};
  case Op::sin:      return wave(op, a, 0.5);
  case Op::cos:      return wave(op, a, 0);
  case Op::tan:      return meets(a, 0.5, 1) ? Interval{-Interval::infinity, Interval::infinity, true} : monotone(op, a);
  case Op::asin:
  case Op::acos:     return monotone(op, restrict_to(a, unit));
  case Op::atan2:    return angle(a, b);
  case Op::exp:
  case Op::atan:
  case Op::sinh:     return monotone(op, a);
  case Op::cosh:     return clamp(monotone(op, magnitude(a)), {1, Interval::infinity});
  case Op::tanh:
  case Op::erf:      return clamp(monotone(op, a), unit);
  case Op::floor:    return {std::floor(a.low), std::floor(a.high)};
  case Op::mod:      return remainder(a, b);
  default:           return a; // total and mean, in the well-mixed model.
  }
  // clang-format on
}

} // namespace

Interval enclose(Op op, Interval a, Interval b, Interval c) {
  switch (op) {
  case Op::choose:
    return surely_true(a) ? b : surely_false(a) ? c : hull(b, c);
  case Op::logical_not:
    return truth(surely_false(a), surely_true(a));
  case Op::logical_and:
    return truth(surely_true(a) && surely_true(b),
                 surely_false(a) || surely_false(b));
  case Op::logical_or:
    return truth(surely_true(a) || surely_true(b),
                 surely_false(a) && surely_false(b));
  default:
    break;
  }
  if (op >= Op::less && op <= Op::not_equal)
    return compare(op, a, b);
  if (a.is_empty() || b.is_empty())
    return Interval::empty();
  Interval result = strict(op, a, b);
  result.has_gaps = result.has_gaps || a.has_gaps || b.has_gaps;
  return result;
}

void Program::enclose(std::span<const Interval> inputs,
                      std::span<Interval> outputs) const {
  thread_local std::vector<Interval> slots;
  slots.assign(inputs.begin(), inputs.end());
  for (const double constant : constants_)
    slots.push_back(std::isfinite(constant)
                        ? Interval::point(constant)
                        : hull(Interval::point(constant), Interval::empty()));
  for (const auto &[op, a, b, c] : instructions_)
    slots.push_back(warren::enclose(op, slots[a], slots[b], slots[c]));
  for (std::size_t i = 0; i < output_slots_.size(); ++i)
    outputs[i] = slots[output_slots_[i]];
}

Interval enclose(Expr root, const std::function<Interval(Symbol)> &range_of) {
  std::vector<Expr> inputs;
  std::vector<Interval> ranges;
  for (const Symbol symbol : symbols_of(root)) {
    inputs.emplace_back(symbol);
    ranges.push_back(range_of(symbol));
  }
  Interval result;
  Program(std::span(&root, 1), inputs).enclose(ranges, std::span(&result, 1));
  return result;
}

} // namespace warren
