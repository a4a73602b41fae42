// Walks over the expression graph. None recurses, so depth is no danger, and
// each visits a shared node once.

#include <algorithm>
#include <array>
#include <unordered_map>
#include <unordered_set>

#include "symbolic/expression.hpp"

namespace warren {
namespace {

/// Calls `leave` on each node after its operands, skipping the nodes (and what
/// only they lead to) that `enter` turns down.
template <class Enter, class Leave>
void walk(std::span<const Expr> roots, Enter enter, Leave leave) {
  std::unordered_set<Expr> seen;
  std::vector<std::pair<Expr, std::size_t>> path;
  const auto visit = [&](Expr node) {
    if (seen.insert(node).second && enter(node))
      path.emplace_back(node, 0);
  };
  for (const Expr root : roots) {
    visit(root);
    while (!path.empty()) {
      const Expr node = path.back().first;
      const std::size_t next = path.back().second++;
      if (next < node.operands().size()) {
        visit(node.operands()[next]);
      } else {
        leave(node);
        path.pop_back();
      }
    }
  }
}

} // namespace

std::vector<Expr> nodes_above(std::span<const Expr> roots,
                              const std::function<bool(Expr)> &is_given) {
  std::vector<Expr> nodes;
  walk(
      roots, [&](Expr node) { return !is_given(node); },
      [&](Expr node) { nodes.push_back(node); });
  return nodes;
}

std::vector<Expr> nodes_of(std::span<const Expr> roots) {
  return nodes_above(roots, [](Expr) { return false; });
}

std::vector<Expr> nodes_of(Expr root) { return nodes_of(std::span(&root, 1)); }

std::vector<Symbol> symbols_of(std::span<const Expr> roots) {
  std::vector<Symbol> symbols;
  for (const Expr node : nodes_of(roots))
    if (node.op() == Op::symbol)
      symbols.push_back(node.symbol());
  std::ranges::sort(symbols);
  return symbols;
}

std::vector<Symbol> symbols_of(Expr root) {
  return symbols_of(std::span(&root, 1));
}

Expr rewrite(Expr root,
             const std::function<std::optional<Expr>(Expr)> &replace) {
  std::unordered_map<Expr, Expr> result;
  const auto enter = [&](Expr node) {
    const std::optional<Expr> replacement = replace(node);
    if (!replacement && !node.operands().empty())
      return true;
    result.emplace(node, replacement.value_or(node));
    return false;
  };
  const auto leave = [&](Expr node) {
    std::vector<Expr> operands;
    for (const Expr operand : node.operands())
      operands.push_back(result.at(operand));
    result.emplace(node, Expr::apply(node.op(), operands));
  };
  walk(std::span(&root, 1), enter, leave);
  return result.at(root);
}

Expr substitute(Expr root, const std::function<Expr(Symbol)> &replace) {
  return rewrite(root, [&](Expr node) -> std::optional<Expr> {
    if (node.op() == Op::symbol)
      return replace(node.symbol());
    return std::nullopt;
  });
}

Expr substitute(Expr root, Symbol symbol, Expr replacement) {
  return substitute(root, [&](Symbol found) {
    return found == symbol ? replacement : found;
  });
}

Expr mirror(Expr root) {
  return substitute(root, [](Symbol symbol) {
    symbol.primed = symbol.is_local() && !symbol.primed;
    return symbol;
  });
}

Expr unprime(Expr root) {
  return substitute(root, [](Symbol symbol) {
    symbol.primed = false;
    return symbol;
  });
}

double evaluate(Expr root, const std::function<double(Symbol)> &value_of) {
  std::unordered_map<Expr, double> values;
  for (const Expr node : nodes_of(root)) {
    std::array<double, 3> x{};
    std::ranges::transform(node.operands(), x.begin(),
                           [&](Expr operand) { return values.at(operand); });
    if (node.is_constant())
      values[node] = node.value();
    else if (node.op() == Op::symbol)
      values[node] = value_of(node.symbol());
    else
      values[node] = compute(node.op(), x[0], x[1], x[2]);
  }
  return values.at(root);
}

} // namespace warren
