#include "methods/stochastic/terms.hpp"

#include <algorithm>
#include <cmath>
#include <unordered_map>

#include "methods/stochastic/transitions.hpp"

namespace warren {
namespace {

using Summands = std::vector<Expr>;

constexpr std::size_t most_summands = 400;

/// The exponent of a power, if it is a small whole number; otherwise 0.
int whole_exponent(Expr node) {
  if (node.op() != Op::pow || !node.operand(1).is_constant())
    return 0;
  const double n = node.operand(1).value();
  return n == std::floor(n) && std::abs(n) <= 16 ? static_cast<int>(n) : 0;
}

/// Empty if there would be too many.
Summands each_times_each(const Summands &left, const Summands &right) {
  Summands products;
  if (left.size() * right.size() <= most_summands)
    for (const Expr a : left)
      for (const Expr b : right)
        products.push_back(a * b);
  return products;
}

/// Empty for a node that stays whole.
Summands summands_of(Expr node,
                     const std::unordered_map<Expr, Summands> &done) {
  const auto operand = [&](int i) { return done.at(node.operand(i)); };
  Summands result;
  switch (node.op()) {
  case Op::negate:
    return each_times_each(operand(0), {-1.0});
  case Op::add:
  case Op::subtract:
    result = operand(0);
    for (const Expr term : operand(1))
      result.push_back(node.op() == Op::add ? term : -term);
    return result;
  case Op::multiply:
    return each_times_each(operand(0), operand(1));
  case Op::divide:
    for (const Expr term : operand(0))
      result.push_back(term / node.operand(1));
    return result;
  default:
    for (int k = 0; k < whole_exponent(node); ++k)
      result = k == 0 ? operand(0) : each_times_each(result, operand(0));
    return result;
  }
}

void collect_factors(Expr node, double power, Term &term) {
  // Shared parts can make a tree exponentially large.
  const Op op = node.written_size() < 1e4 ? node.op() : Op::symbol;
  if (op == Op::constant) {
    term.coefficient *= std::pow(node.value(), power);
  } else if (op == Op::negate) {
    term.coefficient *= std::pow(-1.0, power);
    collect_factors(node.operand(0), power, term);
  } else if (op == Op::multiply || op == Op::divide) {
    collect_factors(node.operand(0), power, term);
    collect_factors(node.operand(1), op == Op::divide ? -power : power, term);
  } else if (op == Op::pow && whole_exponent(node) != 0) {
    collect_factors(node.operand(0), power * whole_exponent(node), term);
  } else {
    const auto same = std::ranges::find_if(term.factors, [&](const Factor &f) {
      return f.atom == node && f.power * power > 0;
    });
    if (same == term.factors.end())
      term.factors.push_back({node, power});
    else
      same->power += power;
  }
}

} // namespace

std::vector<Term> multiply_out(Expr root) {
  std::unordered_map<Expr, Summands> done;
  for (const Expr node : nodes_of(root)) {
    Summands summands = summands_of(node, done);
    if (summands.empty() || summands.size() > most_summands)
      summands = {node};
    done.emplace(node, std::move(summands));
  }
  std::vector<Term> terms;
  for (const Expr summand : done.at(root))
    for (Term &term : expand(substitute(summand, unfolded_one, 1.0)))
      terms.push_back(std::move(term));
  return terms;
}

Term outer_factors(Expr root) {
  Term term;
  collect_factors(root, 1, term);
  return term;
}

Expr times(Expr product, const Factor &factor) {
  const Expr power = pow(factor.atom, std::abs(factor.power));
  return factor.power < 0 ? product / power : product * power;
}

} // namespace warren
