#include "symbolic/derivative.hpp"

#include <array>
#include <numbers>
#include <unordered_map>

namespace warren {
namespace {

Expr call(Op op, Expr a) { return Expr::apply(op, {a}); }

/// d(a^b) = b a^(b-1) da + a^b log(a) db. Where a^b is zero, so is the limit of
/// the second term.
Expr power_rule(Expr power, Expr da, Expr db) {
  const Expr a = power.operand(0);
  const Expr b = power.operand(1);
  Expr by_exponent = power * call(Op::log, a);
  if (!a.is_constant() || a.is(0))
    by_exponent =
        choose(Expr::apply(Op::equal, {power, 0.0}), 0.0, by_exponent);
  return (da.is(0) ? da : b * pow(a, b - 1.0) * da) +
         (db.is(0) ? db : by_exponent * db);
}

/// The derivative of a node, from those of its operands.
Expr chain_rule(Expr node, const std::array<Expr, 3> &of_operands) {
  const auto [da, db, dc] = of_operands;
  const Expr a = node.operands().front();
  const Expr b = node.operands().back();
  const auto if_less = [](Expr left, Expr right, Expr then, Expr otherwise) {
    return choose(Expr::apply(Op::less, {left, right}), then, otherwise);
  };
  // clang-format off
  switch (node.op()) {
  case Op::negate:   return -da;
  case Op::add:      return da + db;
  case Op::subtract: return da - db;
  case Op::multiply: return (da.is(0) ? da : da * b) + (db.is(0) ? db : a * db);
  case Op::divide:   return db.is(0) ? da / b : (da - node * db) / b;
  case Op::choose:   return choose(a, db, dc);
  case Op::pow:      return power_rule(node, da, db);
  case Op::exp:      return node * da;
  case Op::log:      return da / a;
  case Op::log10:    return da / (std::numbers::ln10 * a);
  case Op::sqrt:     return da / (2.0 * node);
  case Op::abs:      return if_less(a, 0.0, -da, da);
  case Op::min:      return if_less(b, a, db, da);
  case Op::max:      return if_less(a, b, db, da);
  case Op::sin:      return call(Op::cos, a) * da;
  case Op::cos:      return -call(Op::sin, a) * da;
  case Op::tan:      return (1.0 + node * node) * da;
  case Op::asin:     return da / call(Op::sqrt, 1.0 - a * a);
  case Op::acos:     return -da / call(Op::sqrt, 1.0 - a * a);
  case Op::atan:     return da / (1.0 + a * a);
  case Op::atan2:    return (b * da - a * db) / (a * a + b * b);
  case Op::sinh:     return call(Op::cosh, a) * da;
  case Op::cosh:     return call(Op::sinh, a) * da;
  case Op::tanh:     return (1.0 - node * node) * da;
  case Op::erf:      return 2 * std::numbers::inv_sqrtpi * call(Op::exp, -(a * a)) * da;
  case Op::mod:      return da - call(Op::floor, a / b) * db;
  case Op::total:
  case Op::mean:     return call(node.op(), da);
  default:           return 0.0; // Conditions and floor.
  }
  // clang-format on
}

} // namespace

Expr derivative(Expr root, Symbol symbol) {
  const Expr zero = 0.0;
  std::unordered_map<Expr, Expr> known{{symbol, 1.0}};
  const auto derivative_of = [&](Expr node) {
    const auto found = known.find(node);
    return found == known.end() ? zero : found->second;
  };
  const auto is_unrelated = [&](Expr node) { return !node.uses(symbol.kind); };

  for (const Expr node : nodes_above(std::span(&root, 1), is_unrelated)) {
    std::array<Expr, 3> of_operands{zero, zero, zero};
    bool varies = false;
    for (std::size_t i = 0; i < node.operands().size(); ++i) {
      of_operands[i] = derivative_of(node.operands()[i]);
      varies = varies || of_operands[i] != zero;
    }
    if (varies)
      known.emplace(node, chain_rule(node, of_operands));
  }
  return derivative_of(root);
}

} // namespace warren
