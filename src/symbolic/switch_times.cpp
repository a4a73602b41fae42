#include "symbolic/switch_times.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>
#include <unordered_set>

#include "symbolic/derivative.hpp"
#include "symbolic/interval.hpp"
#include "symbolic/state_switches.hpp"

namespace warren {
namespace {

Expr less(Expr a, Expr b) { return Expr::apply(Op::less, {a, b}); }

Expr rate_of(Expr e) { return derivative(e, Symbol::time()); }

/// Comparisons and floors that change wherever the node jumps or kinks.
std::vector<Expr> breaks_of(Expr node) {
  const Expr a = node.operands().front();
  const Expr b = node.operands().back();
  std::vector<Expr> breaks;
  switch (node.op()) {
  case Op::less:
  case Op::less_equal:
  case Op::greater:
  case Op::greater_equal:
  case Op::floor:
    return {node};
  case Op::equal:
  case Op::not_equal:
    return {less(a, b), less(b, a)};
  case Op::min:
    return {less(b, a)};
  case Op::max:
    return {less(a, b)};
  case Op::abs:
  case Op::atan2:
    return {less(a, 0.0)};
  case Op::mod:
    return {Expr::apply(Op::floor, {a / b})};
  case Op::choose:
  case Op::logical_and:
  case Op::logical_or:
  case Op::logical_not:
    for (const Expr tested : {a, node.op() == Op::choose ? a : b})
      if (!is_truth_value(tested))
        breaks.insert(breaks.end(), {less(tested, 0.0), less(0.0, tested)});
    return breaks;
  default:
    return breaks;
  }
}

/// Comparisons that change in the middle of a pulse or ramp that the node may
/// shape: where its argument passes zero, or turns.
std::vector<Expr> middles_of(Expr node) {
  const Expr a = node.operands().front();
  // Half a period at most: stages that all fell on one phase would see no wave.
  if ((node.op() == Op::sin || node.op() == Op::cos) &&
      !a.uses(Symbol::Kind::species)) {
    const Expr phase = a.is_uniform() ? a : rate_of(a) * Symbol::time();
    const double to_zeros = node.op() == Op::cos ? 0.5 : 0;
    return {Expr::apply(Op::floor, {phase / std::numbers::pi + to_zeros})};
  }
  if (!a.is_uniform())
    return {};
  switch (node.op()) {
  case Op::pow:
    if (node.operand(1).is(2))
      return {less(a, 0.0)};
    [[fallthrough]];
  case Op::exp:
    return {less(a, 0.0), less(rate_of(a), 0.0)};
  case Op::cosh:
  case Op::tanh:
  case Op::erf:
  case Op::atan:
    return {less(a, 0.0)};
  default:
    return {};
  }
}

Program function_of_time(Expr e) {
  const Expr time = Symbol::time();
  return {std::span(&e, 1), std::span(&time, 1)};
}

Interval bounds(const Program &function, double from, double to) {
  const Interval times{from, to};
  Interval result;
  function.enclose(std::span(&times, 1), std::span(&result, 1));
  return result;
}

} // namespace

/// Looks for the first change of one condition, over times in which those
/// inside it do not change.
class SwitchFinder::Search {
public:
  Search(const Condition &condition, double from)
      : condition_(condition), from_(from), first_value_(value_at(from)) {}

  /// Marches over stretches on which the condition provably holds still,
  /// halving a stretch that is in doubt and doubling after one that is not.
  [[nodiscard]] std::optional<Switch> until(double to) const {
    double reached = from_;
    double width = to - from_;
    double resolution = 0; // A shorter stretch is judged by its end alone.
    for (int tries = 0; reached < to; ++tries) {
      // Intervals never settle sin(t)^2 + cos(t)^2 > 1, so patience has an end.
      if (tries > patience)
        resolution = std::max(resolution, (to - from_) / patience);
      const double neighbour = std::nextafter(reached, to);
      const double end = std::clamp(reached + width, neighbour, to);
      const double length = end - reached;

      if (bounds(condition_.value, reached, end).is(first_value_)) {
        resolution /= 2;
      } else if (is_monotone(reached, end)) {
        if (has_changed(end))
          return bisect(reached, end);
      } else if (end == neighbour || width <= resolution) {
        if (has_changed(end) && !is_round_off(end))
          return bisect(reached, end);
        resolution = 2 * length;
      } else {
        width = std::min(width, length) / 2;
        continue;
      }
      reached = end;
      width = 2 * length;
    }
    return std::nullopt;
  }

private:
  static constexpr int patience = 10'000;

  [[nodiscard]] double value_at(double time) const {
    double value = 0;
    condition_.value.evaluate(std::span(&time, 1), std::span(&value, 1));
    return value;
  }

  [[nodiscard]] bool has_changed(double time) const {
    const double value = value_at(time);
    return value != first_value_ &&
           !(std::isnan(value) && std::isnan(first_value_));
  }

  /// Whether exact arithmetic might still give the first value.
  [[nodiscard]] bool is_round_off(double time) const {
    return bounds(condition_.value, time, time).contains(first_value_);
  }

  /// If so, the condition cannot change and change back.
  [[nodiscard]] bool is_monotone(double from, double to) const {
    const Interval slope = bounds(condition_.slope, from, to);
    return !slope.has_gaps && (slope.low >= 0 || slope.high <= 0);
  }

  [[nodiscard]] Switch bisect(double before, double after) const {
    if (has_changed(before)) // Within round-off, some way back.
      before = from_;
    while (std::nextafter(before, after) < after) {
      const double middle = std::midpoint(before, after);
      (has_changed(middle) ? after : before) = middle;
    }
    return {before, after};
  }

  const Condition &condition_;
  double from_;
  double first_value_;
};

SwitchFinder::SwitchFinder(std::span<const Expr> expressions,
                           std::span<const double> parameters) {
  std::vector<Expr> roots;
  for (const Expr expression : expressions)
    if (expression.uses(Symbol::Kind::time))
      roots.push_back(substitute(expression, [&](Symbol symbol) -> Expr {
        if (symbol.kind == Symbol::Kind::parameter)
          return parameters[symbol.index];
        return symbol;
      }));

  std::unordered_set<Expr> seen;
  const auto add = [&](Expr condition, bool is_smooth) {
    if (condition.is_constant() || !condition.is_uniform() ||
        !seen.insert(condition).second)
      return;
    const Expr source = condition.op() == Op::floor
                            ? condition.operand(0)
                            : condition.operand(0) - condition.operand(1);
    conditions_.push_back({function_of_time(condition),
                           function_of_time(rate_of(source)), is_smooth});
  };
  std::vector<Expr> nodes = nodes_above(
      roots, [](Expr node) { return !node.uses(Symbol::Kind::time); });
  std::erase_if(nodes, [](Expr node) { return node.operands().empty(); });
  for (const Expr node : nodes)
    for (const Expr condition : breaks_of(node))
      add(condition, false);
  for (const Expr node : nodes)
    for (const Expr condition : middles_of(node))
      add(condition, true);
}

std::optional<Switch> SwitchFinder::next(double from, double to) const {
  to = std::min(to, std::numeric_limits<double>::max() / 4);
  // A smooth pulse whose middle is within round-off of `from` has been met.
  const double margin =
      1e-14 * std::max(std::abs(from), std::min(std::abs(to), 1.0));
  std::optional<Switch> first;
  for (const Condition &condition : conditions_) {
    const Search search(condition, condition.is_smooth ? from + margin : from);
    const auto found = search.until(first ? first->before : to);
    // Nor does one need a stop of its own just before another.
    if (found &&
        !(first && condition.is_smooth &&
          first->before - found->after <= 1e-14 * std::abs(found->after)))
      first = found;
  }
  return first;
}

} // namespace warren
