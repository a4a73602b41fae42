#include "methods/cells/fewer_operations.hpp"

#include <algorithm>
#include <cmath>
#include <unordered_map>

namespace warren {
namespace {

/// A constant factor times the rest.
struct Factored {
  Expr factor;
  Expr rest;

  [[nodiscard]] Expr whole() const { return factor * rest; }
};

/// A factor that may be zero or tiny must stay where it is, since it may be all
/// that keeps a quotient from overflowing.
bool is_moderate(Expr e) {
  return e.is_constant() && std::abs(e.value()) >= 0.01 &&
         std::abs(e.value()) <= 100;
}

/// Moves moderate factors out of products and numerators, so that 2 u v/d is
/// found to be twice u v/d, and joins the uniform terms of |u| + a + b.
std::vector<Expr> gather_uniforms(const std::vector<Expr> &rates) {
  std::unordered_map<Expr, Factored> done;
  const auto factored = [&](Expr node) -> Factored {
    if (is_moderate(node))
      return {node, 1.0};
    if (node.is_uniform())
      return {1.0, node};
    std::vector<Expr> x;
    for (const Expr operand : node.operands())
      x.push_back(done.at(operand).whole());
    if (x.empty())
      return {1.0, node};
    const Factored &a = done.at(node.operand(0));
    if (node.op() == Op::multiply) {
      const Factored &b = done.at(node.operand(1));
      return {a.factor * b.factor, a.rest * b.rest};
    }
    if (node.op() == Op::divide)
      return {a.factor, a.rest / x[1]};
    if (node.op() == Op::add && x[0].is_uniform())
      std::swap(x[0], x[1]);
    const bool ends_in_two_uniforms =
        node.op() == Op::add && x[1].is_uniform() && x[0].op() == Op::add &&
        x[0].operand(0).op() == Op::abs && x[0].operand(1).is_uniform();
    if (ends_in_two_uniforms)
      return {1.0, x[0].operand(0) + (x[0].operand(1) + x[1])};
    return {1.0, Expr::apply(node.op(), x)};
  };
  for (const Expr node : nodes_of(rates))
    done.emplace(node, factored(node));
  std::vector<Expr> result(rates.size());
  std::ranges::transform(rates, result.begin(),
                         [&](Expr rate) { return done.at(rate).whole(); });
  return result;
}

std::vector<Expr> share_divisions(const std::vector<Expr> &rates) {
  const std::vector<Expr> nodes = nodes_of(rates);
  std::unordered_map<Expr, int> uses;
  for (const Expr node : nodes)
    if (node.op() == Op::divide && node.operand(1).uses(Symbol::Kind::species))
      ++uses[node.operand(1)];

  std::unordered_map<Expr, Expr> shared;
  for (const Expr node : nodes) {
    std::vector<Expr> x;
    for (const Expr operand : node.operands())
      x.push_back(shared.at(operand));
    if (x.empty())
      shared.emplace(node, node);
    else if (node.op() == Op::divide && uses[node.operand(1)] > 1)
      shared.emplace(node, x[0] * (1.0 / x[1]));
    else
      shared.emplace(node, Expr::apply(node.op(), x));
  }
  std::vector<Expr> result(rates.size());
  std::ranges::transform(rates, result.begin(),
                         [&](Expr rate) { return shared.at(rate); });
  return result;
}

} // namespace

std::vector<Expr> with_fewer_operations(const std::vector<Expr> &rates) {
  return share_divisions(gather_uniforms(rates));
}

} // namespace warren
