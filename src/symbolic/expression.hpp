#pragma once

#include <compare>
#include <cstdint>
#include <functional>
#include <initializer_list>
#include <optional>
#include <span>
#include <vector>

#include "symbolic/operation.hpp"

namespace warren {

/// A quantity whose value comes from outside an expression.
struct Symbol {
  enum class Kind : std::uint8_t {
    species,
    field,
    parameter,
    time,
    position,     ///< index is the axis.
    uniform_draw, ///< rand(); index tells the calls apart.
    normal_draw,  ///< randn(), likewise.
  };

  Kind kind = Kind::time;
  int index = 0;
  bool primed = false; ///< Taken in the neighbouring cell.

  static Symbol species(int index) { return {Kind::species, index}; }
  static Symbol field(int index) { return {Kind::field, index}; }
  static Symbol parameter(int index) { return {Kind::parameter, index}; }
  static Symbol position(int axis) { return {Kind::position, axis}; }
  static Symbol time() { return {Kind::time}; }

  /// Whether it can differ from one cell to the next.
  [[nodiscard]] bool is_local() const {
    return kind != Kind::parameter && kind != Kind::time;
  }

  // NOLINTNEXTLINE(modernize-use-nullptr): clang-tidy 14 misreads <=>.
  auto operator<=>(const Symbol &) const = default;
};

/// A node of the expression graph: a cheap, immutable handle.
///
/// Equal expressions are one node, so == compares structure in constant time,
/// and a definition used a thousand times is stored, derived and evaluated
/// once. Nodes live as long as the process; any thread may make them.
class Expr {
public:
  Expr() : Expr(0.0) {}
  Expr(double value);  // NOLINT(google-explicit-constructor)
  Expr(Symbol symbol); // NOLINT(google-explicit-constructor)

  /// Folds constants and drops neutral operands (x + 0, 1*x, x - x, 0*x).
  static Expr apply(Op op, std::span<const Expr> operands);
  static Expr apply(Op op, std::initializer_list<Expr> operands) {
    return apply(op, std::span(operands.begin(), operands.size()));
  }

  [[nodiscard]] Op op() const;
  [[nodiscard]] std::span<const Expr> operands() const;
  [[nodiscard]] Expr operand(int i) const { return operands()[i]; }
  [[nodiscard]] double value() const;  ///< Of a constant.
  [[nodiscard]] Symbol symbol() const; ///< Of a symbol.

  [[nodiscard]] bool is_constant() const { return op() == Op::constant; }
  [[nodiscard]] bool is(double number) const {
    return is_constant() && value() == number;
  }
  /// Whether a symbol of this kind occurs.
  [[nodiscard]] bool uses(Symbol::Kind kind) const;
  [[nodiscard]] bool uses_primed() const;
  [[nodiscard]] bool uses_unprimed() const; ///< Among the local symbols.
  /// Whether it is the same in every cell: parameters, time and numbers only.
  [[nodiscard]] bool is_uniform() const {
    return !uses_primed() && !uses_unprimed();
  }

  /// Nodes when written out as a tree, which can be exponentially many.
  [[nodiscard]] double written_size() const;
  /// Depends on the structure alone, so it is the same in every run.
  [[nodiscard]] std::uint64_t hash() const;

  bool operator==(const Expr &) const = default;

private:
  struct Node;
  explicit Expr(const Node *node) : node_(node) {}
  static Expr intern(Node node);

  const Node *node_;
};

Expr operator+(Expr a, Expr b);
Expr operator-(Expr a, Expr b);
Expr operator*(Expr a, Expr b);
Expr operator/(Expr a, Expr b);
Expr operator-(Expr a);
Expr pow(Expr base, Expr exponent);
/// if(condition, a, b)
Expr choose(Expr condition, Expr a, Expr b);

/// Every distinct node under the roots, operands before their users.
std::vector<Expr> nodes_of(std::span<const Expr> roots);
std::vector<Expr> nodes_of(Expr root);

/// Likewise, without the given nodes and those that only they lead to.
std::vector<Expr> nodes_above(std::span<const Expr> roots,
                              const std::function<bool(Expr)> &is_given);

/// The distinct symbols, sorted.
std::vector<Symbol> symbols_of(std::span<const Expr> roots);
std::vector<Symbol> symbols_of(Expr root);

/// Rebuilds root with the replacements that `replace` offers. It is asked once
/// about each node, outermost first, and never about the inside of a node that
/// it replaced.
Expr rewrite(Expr root,
             const std::function<std::optional<Expr>(Expr)> &replace);

/// Rebuilds root with each symbol replaced, all at once.
Expr substitute(Expr root, const std::function<Expr(Symbol)> &replace);
Expr substitute(Expr root, Symbol symbol, Expr replacement);

/// The expression seen from the neighbouring cell: primes swap sides.
Expr mirror(Expr root);

/// The expression where both cells are alike: primes are dropped.
Expr unprime(Expr root);

/// For occasional use; a Program is the way to evaluate repeatedly.
double evaluate(Expr root, const std::function<double(Symbol)> &value_of);

} // namespace warren

template <>
struct std::hash<warren::Expr> {
  std::size_t operator()(warren::Expr e) const noexcept { return e.hash(); }
};
