#include "symbolic/expression.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <mutex>
#include <unordered_set>

#include "base/random.hpp"

namespace warren {

struct Expr::Node {
  Op op = Op::constant;
  double value = 0;
  Symbol symbol;
  std::vector<Expr> operands;

  // These follow from the above.
  std::uint64_t hash = 0;
  unsigned uses = 0; ///< A bit for each Symbol::Kind, and the two below.
  double written_size = 1;

  bool operator==(const Node &other) const {
    return op == other.op && symbol == other.symbol &&
           operands == other.operands &&
           std::bit_cast<std::uint64_t>(value) ==
               std::bit_cast<std::uint64_t>(other.value);
  }
};

namespace {

constexpr unsigned primed_bit = 1U << 16U;
constexpr unsigned unprimed_bit = 1U << 17U;

unsigned bit_of(Symbol::Kind kind) { return 1U << static_cast<unsigned>(kind); }

bool is_negated(Expr e) {
  return e.op() == Op::negate || (e.is_constant() && e.value() < 0);
}

std::optional<Expr> simplify_sum(Op op, Expr a, Expr b) {
  const bool adding = op == Op::add;
  if (b.is(0))
    return a;
  if (a.is(0))
    return adding ? b : -b;
  if (is_negated(b))
    return adding ? a - (-b) : a + (-b);
  if (!adding && a == b)
    return Expr(0.0);
  return std::nullopt;
}

std::optional<Expr> simplify_product(Expr a, Expr b) {
  if (a.is(0) || b.is(0))
    return Expr(0.0);
  if (a.is(1))
    return b;
  if (b.is(1))
    return a;
  if (is_negated(a))
    return -((-a) * b);
  if (is_negated(b))
    return -(a * (-b));
  if (a == b)
    return pow(a, 2.0);
  return std::nullopt;
}

/// Identities that change no finite value, not even by round-off.
std::optional<Expr> simplify(Op op, std::span<const Expr> x) {
  switch (op) {
  case Op::negate:
    if (x[0].op() == Op::negate)
      return x[0].operand(0);
    break;
  case Op::add:
  case Op::subtract:
    return simplify_sum(op, x[0], x[1]);
  case Op::multiply:
    return simplify_product(x[0], x[1]);
  case Op::divide:
    if (x[0].is(0) || x[1].is(1))
      return x[0];
    if (is_negated(x[0]))
      return -((-x[0]) / x[1]);
    break;
  case Op::pow:
    if (x[1].is(0))
      return Expr(1.0);
    if (x[1].is(1))
      return x[0];
    break;
  case Op::choose:
    if (x[0].is_constant())
      return x[0].is(0) ? x[2] : x[1];
    if (x[1] == x[2])
      return x[1];
    break;
  default:
    break;
  }
  return std::nullopt;
}

} // namespace

Expr Expr::intern(Node node) {
  node.hash = mix(static_cast<std::uint64_t>(node.op),
                  std::bit_cast<std::uint64_t>(node.value));
  if (node.op == Op::symbol) {
    const Symbol symbol = node.symbol;
    node.uses = bit_of(symbol.kind);
    if (symbol.is_local())
      node.uses |= symbol.primed ? primed_bit : unprimed_bit;
    node.hash = mix(mix(node.hash, node.uses), symbol.index);
  }
  for (const Expr operand : node.operands) {
    node.hash = mix(node.hash, operand.hash());
    node.uses |= operand.node_->uses;
    node.written_size += operand.written_size();
  }

  constexpr auto hash_of = [](const Node &n) { return n.hash; };
  static std::mutex mutex;
  static std::unordered_set<Node, decltype(hash_of)> nodes;
  const std::scoped_lock lock(mutex);
  return Expr(&*nodes.insert(std::move(node)).first);
}

// Adding zero turns -0 into 0, so that there is one zero node.
Expr::Expr(double value) : Expr(intern({Op::constant, value + 0.0})) {}

Expr::Expr(Symbol symbol) : Expr(intern({Op::symbol, 0, symbol})) {}

Expr Expr::apply(Op op, std::span<const Expr> operands) {
  const bool needs_domain = op == Op::total || op == Op::mean;
  if (!needs_domain && std::ranges::all_of(operands, &Expr::is_constant)) {
    std::array<double, 3> x{};
    std::ranges::transform(operands, x.begin(), &Expr::value);
    return compute(op, x[0], x[1], x[2]);
  }
  if (const auto simpler = simplify(op, operands))
    return *simpler;
  return intern({op, 0, {}, {operands.begin(), operands.end()}});
}

Op Expr::op() const { return node_->op; }
std::span<const Expr> Expr::operands() const { return node_->operands; }
double Expr::value() const { return node_->value; }
Symbol Expr::symbol() const { return node_->symbol; }
double Expr::written_size() const { return node_->written_size; }
std::uint64_t Expr::hash() const { return node_->hash; }

bool Expr::uses(Symbol::Kind kind) const {
  return (node_->uses & bit_of(kind)) != 0;
}
bool Expr::uses_primed() const { return (node_->uses & primed_bit) != 0; }
bool Expr::uses_unprimed() const { return (node_->uses & unprimed_bit) != 0; }

Expr operator+(Expr a, Expr b) { return Expr::apply(Op::add, {a, b}); }
Expr operator-(Expr a, Expr b) { return Expr::apply(Op::subtract, {a, b}); }
Expr operator*(Expr a, Expr b) { return Expr::apply(Op::multiply, {a, b}); }
Expr operator/(Expr a, Expr b) { return Expr::apply(Op::divide, {a, b}); }
Expr operator-(Expr a) { return Expr::apply(Op::negate, {a}); }

Expr pow(Expr base, Expr exponent) {
  return Expr::apply(Op::pow, {base, exponent});
}

Expr choose(Expr condition, Expr a, Expr b) {
  return Expr::apply(Op::choose, {condition, a, b});
}

} // namespace warren
