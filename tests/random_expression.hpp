#pragma once

#include <cstdint>
#include <vector>

#include "base/random.hpp"
#include "symbolic/expression.hpp"

namespace warren::testing {

/// Seeded numbers and expressions, the same on every machine.
class RandomExpressions {
public:
  RandomExpressions(std::uint64_t seed, std::vector<Expr> leaves,
                    std::vector<Op> operations = all_operations())
      : seed_(seed), leaves_(std::move(leaves)),
        operations_(std::move(operations)) {}

  /// All but total() and mean(), which need a domain.
  static std::vector<Op> all_operations() {
    std::vector<Op> operations;
    for (auto op = static_cast<int>(Op::negate);
         op < static_cast<int>(Op::total); ++op)
      operations.push_back(static_cast<Op>(op));
    return operations;
  }

  double between(double low, double high) {
    return low + (high - low) * uniform_draw(seed_, counter_++);
  }

  /// From 0 to count - 1.
  std::size_t index(std::size_t count) {
    return mix(seed_, counter_++) % count;
  }

  /// May have no value at some points, as log(-u) has none for u > 0.
  Expr expression(int depth) {
    if (depth == 0)
      return index(4) == 0 ? small_number() : leaves_[index(leaves_.size())];
    return around(operations_[index(operations_.size())], depth);
  }

  /// With `op` outermost, unless that simplifies.
  Expr around(Op op, int depth) {
    std::vector<Expr> operands(describe(op).arity);
    for (Expr &operand : operands)
      operand = expression(index(3) == 0 ? 0 : depth - 1);
    if (op == Op::pow && index(3) != 0)
      operands[1] = small_number();
    return Expr::apply(op, operands);
  }

private:
  /// A multiple of a half, from -2 to 3.
  Expr small_number() { return static_cast<double>(index(11)) / 2 - 2; }

  std::uint64_t seed_;
  std::uint64_t counter_ = 0;
  std::vector<Expr> leaves_;
  std::vector<Op> operations_;
};

/// The value of an expression whose symbols are species.
inline double value_at(Expr expression, const std::vector<double> &densities) {
  return evaluate(expression,
                  [&](Symbol symbol) { return densities.at(symbol.index); });
}

} // namespace warren::testing
