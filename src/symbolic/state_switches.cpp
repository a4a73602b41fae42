#include "symbolic/state_switches.hpp"

#include <algorithm>
#include <limits>
#include <numbers>
#include <unordered_map>

#include "symbolic/limits.hpp"

namespace warren {
namespace {

using Kind = StateSwitch::Kind;

bool is_sum(Expr e) { return e.op() == Op::add || e.op() == Op::subtract; }

bool is_sum_of_species(Expr e) {
  return is_sum(e) && e.uses(Symbol::Kind::species);
}

Expr at_zero(Expr e) {
  return substitute(e, [](Symbol symbol) {
    return symbol.kind == Symbol::Kind::species ? Expr() : Expr(symbol);
  });
}

class SwitchCollector {
public:
  SwitchCollector(std::vector<StateSwitch> &switches, int first)
      : switches_(switches), first_(first) {}

  /// The node with the modes in place of its conditions. Its operands must have
  /// been asked for before.
  Expr lock(Expr node) {
    if (node.operands().empty() || !node.uses(Symbol::Kind::species) ||
        is_limit_test(node))
      return node;
    const auto [place, is_new] = locked_.try_emplace(node, node);
    if (!is_new)
      return place->second;
    std::vector<Expr> operands;
    for (const Expr operand : node.operands())
      operands.push_back(lock(operand));
    const Expr result = lock_operation(node.op(), operands);
    return locked_[node] = result;
  }

private:
  Expr lock_operation(Op op, std::vector<Expr> &operands) {
    const Expr a = operands.front();
    const Expr b = operands.back();
    const auto is_below = [&](Expr left, Expr right) {
      return Expr::apply(Op::less, {sign_of(left, right, Kind::kink), 0.0});
    };
    if (op >= Op::less && op <= Op::not_equal) {
      // The window (u - c)^2 < w.
      for (const Expr part : nodes_of(operands))
        if (part.op() == Op::pow || part.op() == Op::multiply)
          add_middles(part);
      return Expr::apply(op, {sign_of(a, b, Kind::jump), 0.0});
    }
    switch (op) {
    case Op::min:
      return choose(is_below(b, a), b, a);
    case Op::max:
      return choose(is_below(a, b), b, a);
    case Op::abs:
      return choose(is_below(a, 0.0), -a, a);
    case Op::floor:
      return mode_of(a, Kind::jump, true);
    case Op::mod:
      return a - b * mode_of(a / b, Kind::jump, true);
    case Op::exp:
    case Op::cosh:
    case Op::tanh:
    case Op::erf:
    case Op::atan:
      add_middles(a);
      break;
    case Op::sin:
    case Op::cos:
      mode_of(a / std::numbers::pi + (op == Op::sin ? 0.5 : 0), Kind::steep,
              true);
      break;
    case Op::divide:
      // The pulse 1/(1 + (u - c)^2).
      for (const Expr part : nodes_of(b))
        if (part.op() == Op::pow && is_sum_of_species(part.operand(0)))
          add_middles(part.operand(0));
      break;
    default:
      break;
    }
    return Expr::apply(op, operands);
  }

  /// The factors of a function's argument that may pass zero.
  void add_middles(Expr argument) {
    const Op op = argument.op();
    if (is_sum_of_species(argument)) {
      if (op == Op::subtract ||
          !argument.operand(0).uses(Symbol::Kind::species) ||
          !argument.operand(1).uses(Symbol::Kind::species))
        sign_of(argument, 0.0, Kind::steep);
    } else if (op == Op::multiply) {
      add_middles(argument.operand(0));
      add_middles(argument.operand(1));
    } else if (op == Op::negate || op == Op::divide || op == Op::pow) {
      add_middles(argument.operand(0));
    }
  }

  /// The sign of left - right. One surface serves both orders of its terms.
  Expr sign_of(Expr left, Expr right, Kind kind) {
    if (right.is(0) && left.op() == Op::subtract)
      return sign_of(left.operand(0), left.operand(1), kind);
    return left.hash() < right.hash() ? mode_of(left - right, kind, false)
                                      : -mode_of(right - left, kind, false);
  }

  Expr mode_of(Expr g, Kind kind, bool is_periodic) {
    const Expr natural = is_periodic ? Expr::apply(Op::floor, {g})
                                     : Expr::apply(Op::greater, {g, 0.0}) -
                                           Expr::apply(Op::less, {g, 0.0});
    if (!g.uses(Symbol::Kind::species))
      return natural;
    const auto found =
        std::ranges::find(switches_, natural, &StateSwitch::mode);
    const auto index = static_cast<int>(found - switches_.begin());
    if (found == switches_.end())
      switches_.push_back(
          {kind, g, scale_of_terms(g), natural, is_periodic, false,
           is_periodic || std::ranges::any_of(nodes_of(g), is_sum) ||
               !at_zero(g).is(0)});
    switches_[index].kind = std::min(switches_[index].kind, kind);
    const Expr given = Symbol::parameter(first_ + index);
    return choose(
        Expr::apply(Op::less, {given, std::numeric_limits<double>::max()}),
        given, natural);
  }

  std::vector<StateSwitch> &switches_;
  int first_;
  std::unordered_map<Expr, Expr> locked_;
};

} // namespace

Expr scale_of_terms(Expr sum) {
  // A sum of this many nodes may be a graph that is huge when written out.
  constexpr double largest_to_split = 1000;
  if (sum.op() == Op::negate)
    return scale_of_terms(sum.operand(0));
  if (is_sum(sum) && sum.written_size() < largest_to_split)
    return scale_of_terms(sum.operand(0)) + scale_of_terms(sum.operand(1));
  return 0.5 * Expr::apply(Op::abs, {sum});
}

Expr without_modes(Expr locked, int first) {
  return substitute(locked, [&](Symbol symbol) -> Expr {
    if (symbol.kind == Symbol::Kind::parameter && symbol.index >= first)
      return std::numeric_limits<double>::max();
    return symbol;
  });
}

std::vector<Expr> switching_functions_of(std::span<const Expr> expressions) {
  int first = 0;
  for (const Symbol symbol : symbols_of(expressions))
    if (symbol.kind == Symbol::Kind::parameter)
      first = std::max(first, symbol.index + 1);
  std::vector<Expr> functions;
  for (const StateSwitch &one :
       SwitchedExpressions(expressions, first).switches)
    if (const Expr g = without_modes(one.function, first);
        one.kind != Kind::steep)
      functions.push_back(
          one.is_periodic ? Expr::apply(Op::sin, {std::numbers::pi * g}) : g);
  return functions;
}

SwitchedExpressions::SwitchedExpressions(std::span<const Expr> expressions,
                                         int first) {
  SwitchCollector collector(switches, first);
  for (const Expr node : nodes_above(expressions, is_limit_test))
    collector.lock(node);
  for (const Expr expression : expressions)
    locked.push_back(collector.lock(expression));
  for (StateSwitch &outer : switches)
    for (const Symbol symbol : symbols_of(outer.function))
      outer.is_nested |= symbol.kind == Symbol::Kind::parameter &&
                         symbol.index >= first &&
                         switches[symbol.index - first].kind == Kind::jump;
}

} // namespace warren
