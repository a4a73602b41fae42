#include "symbolic/expansion.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>
#include <unordered_map>

namespace warren {
namespace {

constexpr std::size_t most_terms = 400;
constexpr std::size_t most_factors = 40;
constexpr double round_off = 1e-15;

/// Parameters, then other symbols, then the rest, as people write products.
auto rank_of(const Factor &factor) {
  const Expr atom = factor.atom;
  const bool is_symbol = atom.op() == Op::symbol;
  const Symbol symbol = is_symbol ? atom.symbol() : Symbol{};
  return std::tuple(!atom.is_uniform(), !is_symbol, symbol.kind, symbol.index,
                    atom.hash(), factor.power);
}

bool factor_precedes(const Factor &a, const Factor &b) {
  return rank_of(a) < rank_of(b);
}

bool term_precedes(const Term &a, const Term &b) {
  if (a.factors.size() != b.factors.size())
    return a.factors.size() < b.factors.size();
  return std::ranges::lexicographical_compare(a.factors, b.factors,
                                              factor_precedes);
}

Expansion power_of(Expr atom, double power = 1) {
  return {Term{1, {{atom, power}}}};
}

/// Sorts the terms and adds up the like ones.
Expansion collect(Expansion terms) {
  std::ranges::stable_sort(terms, term_precedes);
  Expansion sum;
  for (Term &term : terms) {
    if (sum.empty() || sum.back().factors != term.factors) {
      sum.push_back(std::move(term));
      continue;
    }
    sum.back().coefficient += term.coefficient;
    if (std::abs(sum.back().coefficient) <
        round_off * std::abs(term.coefficient))
      sum.pop_back();
  }
  return sum;
}

/// exponent + shift, where (m - 1) + 1 is m.
Expr shifted(Expr exponent, double shift) {
  const Op op = exponent.op();
  if ((op == Op::add || op == Op::subtract) &&
      exponent.operand(1).is_constant())
    return exponent.operand(0) +
           compute(op, shift, exponent.operand(1).value());
  return exponent + shift;
}

/// u^(m - 1) u becomes u^m, which is finite at zero for more values of m.
void absorb_bases(std::vector<Factor> &factors) {
  for (Factor &factor : factors) {
    if (factor.atom.op() != Op::pow || factor.power != 1)
      continue;
    const auto base =
        std::ranges::find(factors, factor.atom.operand(0), &Factor::atom);
    if (base != factors.end() && base->power != 0) {
      factor.atom =
          pow(base->atom, shifted(factor.atom.operand(1), base->power));
      base->power = 0;
    }
  }
}

Term multiply(const Term &a, const Term &b) {
  std::vector<Factor> factors = a.factors;
  for (const Factor &factor : b.factors) {
    const auto same = std::ranges::find(factors, factor.atom, &Factor::atom);
    if (same == factors.end())
      factors.push_back(factor);
    else
      same->power += factor.power;
  }
  absorb_bases(factors);
  std::erase_if(factors, [](const Factor &f) { return f.power == 0; });
  std::ranges::sort(factors, factor_precedes);
  return {a.coefficient * b.coefficient, std::move(factors)};
}

/// Empty if it would be too long.
std::optional<Expansion> multiply(const Expansion &a, const Expansion &b) {
  if (a.size() * b.size() > 4 * most_terms)
    return std::nullopt;
  Expansion product;
  for (const Term &left : a)
    for (const Term &right : b)
      product.push_back(multiply(left, right));
  return collect(std::move(product));
}

/// a + sign b
Expansion add(Expansion a, const Expansion &b, double sign) {
  for (const Term &term : b)
    a.push_back({sign * term.coefficient, term.factors});
  return collect(std::move(a));
}

bool is_manageable(const Expansion &terms) {
  return terms.size() <= most_terms &&
         std::ranges::all_of(terms, [](const Term &term) {
           return std::isnormal(term.coefficient) &&
                  term.factors.size() <= most_factors;
         });
}

class Expander {
public:
  explicit Expander(bool fully) : fully_(fully) {}

  Expansion expand(Expr root) {
    for (const Expr node : nodes_of(root)) {
      std::optional<Expansion> terms = expand_node(node);
      done_.emplace(node, terms && is_manageable(*terms) ? std::move(*terms)
                                                         : power_of(node));
    }
    return done_.at(root);
  }

private:
  [[nodiscard]] std::optional<Expansion> expand_node(Expr node) const {
    const auto operand = [&](int i) -> const Expansion & {
      return done_.at(node.operand(i));
    };
    switch (node.op()) {
    case Op::constant:
      return node.is(0) ? Expansion{} : Expansion{Term{node.value()}};
    case Op::negate:
      return add({}, operand(0), -1);
    case Op::add:
      return add(operand(0), operand(1), 1);
    case Op::subtract:
      return add(operand(0), operand(1), -1);
    case Op::multiply:
      return multiply(operand(0), operand(1));
    case Op::divide:
      if (const auto reciprocal = raise(node.operand(1), -1))
        return multiply(operand(0), *reciprocal);
      return std::nullopt;
    case Op::sqrt:
      return raise(node.operand(0), 0.5);
    case Op::pow:
      if (node.operand(1).is_constant())
        return raise(node.operand(0), node.operand(1).value());
      break;
    case Op::choose:
      if (fully_)
        return split_choice(node);
      break;
    default:
      break;
    }
    return power_of(fully_ ? with_standard_operands(node) : node);
  }

  [[nodiscard]] std::optional<Expansion> raise(Expr base, double power) const {
    Expansion terms = done_.at(base);
    if (terms.empty() || !std::isfinite(power))
      return std::nullopt;
    // (u^2)^0.5 is not u, so only whole powers go inside a product.
    if (power != std::floor(power))
      return power_of(fully_ ? sum_of(terms) : base, power);
    if (terms.size() == 1) {
      terms[0].coefficient = std::pow(terms[0].coefficient, power);
      for (Factor &factor : terms[0].factors)
        factor.power *= power;
      return terms;
    }
    if (power > 0 && power <= 16) {
      std::optional<Expansion> product = terms;
      for (int i = 1; product && i < static_cast<int>(power); ++i)
        product = multiply(*product, terms);
      return product;
    }
    if (!fully_)
      return power_of(base, power);
    const double scale = terms[0].coefficient;
    for (Term &term : terms)
      term.coefficient /= scale;
    return Expansion{Term{std::pow(scale, power), {{sum_of(terms), power}}}};
  }

  /// if(c, a, b) = b + if(c, 1, 0) (a - b)
  [[nodiscard]] std::optional<Expansion> split_choice(Expr node) const {
    const Expansion &otherwise = done_.at(node.operand(2));
    const Expr holds = choose(sum_of(done_.at(node.operand(0))), 1.0, 0.0);
    const auto extra = multiply(power_of(holds),
                                add(done_.at(node.operand(1)), otherwise, -1));
    return extra ? std::optional(add(otherwise, *extra, 1)) : std::nullopt;
  }

  [[nodiscard]] Expr with_standard_operands(Expr node) const {
    std::vector<Expr> operands;
    for (const Expr operand : node.operands())
      operands.push_back(sum_of(done_.at(operand)));
    if (node.op() == Op::min || node.op() == Op::max)
      std::ranges::sort(operands, {}, &Expr::hash);
    return operands.empty() ? node : Expr::apply(node.op(), operands);
  }

  bool fully_;
  std::unordered_map<Expr, Expansion> done_;
};

/// What divides every term: the powers that all have, and a coefficient if all
/// have it but for its sign.
Term common_part(const Expansion &terms) {
  Term common = terms.front();
  for (const Term &term : terms) {
    if (std::abs(term.coefficient) != std::abs(common.coefficient))
      common.coefficient = std::copysign(1, common.coefficient);
    if (term.coefficient > 0)
      common.coefficient = std::abs(common.coefficient);
    for (Factor &factor : common.factors) {
      const auto same =
          std::ranges::find(term.factors, factor.atom, &Factor::atom);
      if (same == term.factors.end() || same->power * factor.power <= 0)
        factor.power = 0;
      else if (std::abs(same->power) < std::abs(factor.power))
        factor.power = same->power;
    }
  }
  std::erase_if(common.factors, [](const Factor &f) { return f.power == 0; });
  return common;
}

Expr factorised(Expansion terms) {
  if (terms.size() < 2)
    return sum_of(terms);
  Term common = common_part(terms);
  for (Term &term : terms) {
    term.coefficient /= common.coefficient;
    for (const Factor &factor : common.factors)
      std::ranges::find(term.factors, factor.atom, &Factor::atom)->power -=
          factor.power;
  }
  common.factors.push_back({sum_of(terms)});
  return common.expression();
}

} // namespace

Expr Term::expression() const {
  // A third reads better as /3 than as 0.3333333333333333.
  const double size = std::abs(coefficient);
  const double divisor = std::round(1 / size);
  const bool is_fraction = divisor > 1 && divisor < 1000 &&
                           1 / divisor == size && std::fmod(1000, divisor) != 0;
  Expr above = is_fraction ? 1.0 : size;
  Expr below = is_fraction ? divisor : 1.0;
  for (const auto &[atom, power] : factors) {
    Expr &side = power < 0 ? below : above;
    side = side * (std::abs(power) == 0.5 ? Expr::apply(Op::sqrt, {atom})
                                          : pow(atom, std::abs(power)));
  }
  return coefficient < 0 ? -(above / below) : above / below;
}

Expansion expand(Expr root) { return Expander(false).expand(root); }

Expansion expand_fully(Expr root) { return Expander(true).expand(root); }

Expr sum_of(const Expansion &terms) {
  Expr sum = 0.0;
  for (const bool gains : {true, false})
    for (const Term &term : terms)
      if ((term.coefficient > 0) == gains)
        sum = sum + term.expression();
  return sum;
}

Expr tidy(Expr root) {
  const Expr tidied = factorised(expand(root));
  return tidied.written_size() <= root.written_size() ? tidied : root;
}

} // namespace warren
