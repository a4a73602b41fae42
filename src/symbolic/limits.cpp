#include "symbolic/limits.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <unordered_map>
#include <utility>

#include "symbolic/derivative.hpp"
#include "symbolic/expansion.hpp"

namespace warren {
namespace {

/// Below this, the smaller terms of a denominator may have underflowed.
constexpr double near_underflow = 1e-280;
/// A term that is not finite is zero if its bound is below this. Powers up to
/// the tenth of a larger density do not underflow.
constexpr double negligible_bound = 1e-30;
/// So it is below this share of the bound's initial size. Further out in the
/// tail of a front, an implicit step can empty one species and not another.
constexpr double solver_noise = 1e-9;
/// Below this, 1 - exp(-u) may round to zero.
constexpr double lost_beside_one = 1e-15;
constexpr double largest_finite = std::numeric_limits<double>::max();
/// |log x| <= C (x^p + x^-p) for any p > 0.
constexpr double power_of_logarithm = 1e-3;
constexpr double power_round_off = 1e-9;
/// The analysis recurses, so it passes over products with more nodes.
constexpr double largest_product = 2e4;
constexpr int most_hopital_rounds = 3;

Expr is_smaller(Expr value, double limit) {
  return Expr::apply(Op::less, {Expr::apply(Op::abs, {value}), limit});
}

Expr replaced(Expr root, Expr part, Expr by) {
  return rewrite(root, [&](Expr node) {
    return node == part ? std::optional(by) : std::nullopt;
  });
}

/// A product's factors and divisors as typed, with the powers 1 and -1.
void split_product(Expr e, std::vector<Factor> &parts) {
  if (e.op() == Op::multiply) {
    split_product(e.operand(0), parts);
    split_product(e.operand(1), parts);
  } else if (e.op() == Op::divide) {
    split_product(e.operand(0), parts);
    parts.push_back({e.operand(1), -1});
  } else if (e.op() == Op::pow && e.operand(1).is(2)) {
    parts.insert(parts.end(), 2, {e.operand(0)});
  } else {
    parts.push_back({e});
  }
}

/// The atom's entry, which is added with the power zero if there is none.
double &power_in(std::vector<Factor> &factors, Expr atom) {
  const auto found = std::ranges::find(factors, atom, &Factor::atom);
  return (found != factors.end() ? *found
                                 : factors.emplace_back(Factor{atom, 0}))
      .power;
}

/// |e| <= C prod above / prod below while the densities are bounded. The powers
/// are positive, and atoms that cannot vanish are part of C.
struct PowerBound {
  std::vector<Factor> above;
  std::vector<Factor> below;
};

class LimitTaker {
public:
  LimitTaker(const std::vector<double> &parameters, const LimitContext &context)
      : parameters_(parameters), context_(context) {}

  /// Under if(), min() or max(), the user has said what happens near zero.
  Expr take(Expr root, bool is_guarded = false) {
    return rewrite(root, [&](Expr node) -> std::optional<Expr> {
      const Op op = node.op();
      if (!is_singular(node))
        return node;
      // A ratio of integrals has no limit that one place's densities decide.
      if (facts(node).has_integral)
        return std::nullopt;
      if (!is_guarded && op == Op::choose)
        return take(node, true);
      if (!is_guarded && (op == Op::min || op == Op::max))
        return take_extreme(node);
      if ((op == Op::multiply || op == Op::divide) &&
          node.written_size() < largest_product)
        return take_product(node, is_guarded);
      return std::nullopt;
    });
  }

private:
  struct Facts {
    Interval range;
    /// Whether some densities make a denominator or a logarithm's argument
    /// zero.
    bool is_singular = false;
    bool has_integral = false;
  };

  [[nodiscard]] Interval range_of(Symbol symbol) const {
    using enum Symbol::Kind;
    if (symbol.kind == parameter && symbol.index < std::ssize(parameters_))
      return Interval::point(parameters_[symbol.index]);
    if (symbol.kind == field && symbol.index < std::ssize(context_.fields))
      return context_.fields[symbol.index];
    return symbol.kind == species || symbol.kind == field
               ? Interval::non_negative()
               : Interval::everything();
  }

  Facts facts_from_operands(Expr node) {
    const Op op = node.op();
    if (node.operands().empty())
      return {op == Op::symbol ? range_of(node.symbol())
                               : Interval::point(node.value())};
    std::array<Interval, 3> x{};
    std::ranges::transform(node.operands(), x.begin(),
                           [&](Expr e) { return range(e); });
    const Expr pole = node.operand(op == Op::divide ? 1 : 0);
    const bool has_pole = op == Op::divide || op == Op::log ||
                          op == Op::log10 || (op == Op::pow && x[1].low < 0);
    return {
        enclose(op, x[0], x[1], x[2]),
        (has_pole && pole.uses(Symbol::Kind::species) && may_vanish(pole)) ||
            has_singular(node.operands()),
        op == Op::total || op == Op::mean ||
            std::ranges::any_of(node.operands(),
                                [&](Expr e) { return facts(e).has_integral; })};
  }

  Facts facts(Expr e) {
    const auto is_known = [&](Expr node) { return facts_.contains(node); };
    if (!is_known(e))
      for (const Expr node : nodes_above({&e, 1}, is_known))
        facts_.emplace(node, facts_from_operands(node));
    return facts_.at(e);
  }
  Interval range(Expr e) { return facts(e).range; }
  bool is_singular(Expr e) { return facts(e).is_singular; }
  bool may_vanish(Expr e) {
    return range(e).contains(0) && (e.op() != Op::exp || is_singular(e));
  }
  template <class List, class Part = std::identity>
  bool has_singular(const List &list, Part part = {}) {
    return std::ranges::any_of(
        list, [&](Expr e) { return is_singular(e); }, part);
  }

  /// The p of e = base^p, if e is a fixed power of its first operand's size.
  std::optional<double> exponent_of(Expr e) {
    const Op op = e.op();
    if (op == Op::negate || op == Op::abs || op == Op::sqrt)
      return op == Op::sqrt ? 0.5 : 1.0;
    if (op == Op::pow)
      if (const Interval p = range(e.operand(1));
          std::abs(p.high - p.low) < power_round_off)
        return p.low;
    return std::nullopt;
  }

  /// Given |e| <= C |d|^order, notes the like for the parts of e.
  void note_parts(Expr e, double order, std::unordered_map<Expr, double> &of) {
    if (order <= of[e] || is_singular(e) || e.operands().empty()) {
      of[e] = std::max(of[e], order);
      return;
    }
    of[e] = order;
    const Op op = e.op();
    const Expr a = e.operands().front();
    const Expr b = e.operands().back();
    const bool is_sum = (op == Op::add || op == Op::max) && range(a).low >= 0 &&
                        range(b).low >= 0;
    if (const auto p = exponent_of(e); p && *p > 0)
      note_parts(a, order / *p, of);
    if (is_sum || op == Op::divide || (op == Op::multiply && !may_vanish(b)))
      note_parts(a, order, of);
    if (is_sum || (op == Op::multiply && !may_vanish(a)))
      note_parts(b, order, of);
    if (op == Op::subtract) // N - R is S + I.
      if (const Expr sum = sum_of(expand(e)); sum.op() != Op::subtract)
        note_parts(sum, order, of);
  }

  /// A power p >= 0 for which |e| <= C |d|^p.
  double order_of(Expr e, Expr d) {
    std::unordered_map<Expr, double> of;
    note_parts(d, 1, of);
    for (const Expr node : nodes_of(e)) {
      if (node.operands().empty() || is_singular(node))
        continue;
      const Op op = node.op();
      const double a = of[node.operands().front()];
      const double b = of[node.operands().back()];
      double order = a * exponent_of(node).value_or(op == Op::divide ? 1 : 0);
      if (op == Op::multiply)
        order = a + b;
      if (op == Op::add || op == Op::subtract || op == Op::min || op == Op::max)
        order = std::min(a, b);
      of[node] = std::max(of[node], order);
    }
    return of[e];
  }

  /// Cancels what it can of the denominators, and returns those that are gone.
  std::vector<Expr> cancel(PowerBound &bound) {
    const auto is_spent = [](Factor f) { return f.power < power_round_off; };
    std::vector<Expr> gone;
    for (Factor &d : bound.below) {
      for (Factor &factor : bound.above)
        if (const double order = order_of(factor.atom, d.atom); order > 0) {
          const double used = std::min(factor.power, d.power / order);
          factor.power -= used;
          d.power -= used * order;
        }
      if (is_spent(d))
        gone.push_back(d.atom);
    }
    std::erase_if(bound.above, is_spent);
    std::erase_if(bound.below, is_spent);
    return gone;
  }

  /// Multiplies the bound by one on |e|^power.
  void add_bound(Expr e, double power, PowerBound &bound) {
    if (!is_singular(e) && !may_vanish(e))
      return;
    if (const auto p = exponent_of(e)) {
      add_bound(e.operand(0), power * *p, bound);
    } else if (e.op() == Op::multiply || e.op() == Op::divide) {
      add_bound(e.operand(0), power, bound);
      add_bound(e.operand(1), e.op() == Op::divide ? -power : power, bound);
    } else if (!is_singular(e) || !(power > 0 ? add_upper(e, power, bound)
                                              : add_lower(e, power, bound))) {
      power_in(power > 0 ? bound.above : bound.below, e) += std::abs(power);
    }
  }

  /// For a singular sum or function, whose poles are those of its operands.
  bool add_upper(Expr e, double power, PowerBound &bound) {
    const Op op = e.op();
    if (std::isfinite(range(e).high - range(e).low))
      return true;
    const bool is_logarithm = op == Op::log || op == Op::log10;
    const bool keeps_size =
        is_logarithm || op <= Op::choose || op == Op::min || op == Op::max;
    std::vector<Factor> poles;
    for (const Expr operand : e.operands().subspan(op == Op::choose ? 1 : 0))
      for (const double p :
           is_logarithm ? std::vector{power_of_logarithm, -power_of_logarithm}
                        : std::vector{1.0}) {
        PowerBound own;
        add_bound(operand, p, own);
        cancel(own);
        if (has_singular(own.above, &Factor::atom) ||
            (!keeps_size && !own.below.empty()))
          return false;
        for (const Factor &pole : own.below) {
          double &worst = power_in(poles, pole.atom);
          worst = std::max(worst, pole.power);
        }
      }
    for (const Factor &pole : poles)
      power_in(bound.below, pole.atom) += power * pole.power;
    return true;
  }

  /// For a singular denominator: 1 + N/P is (P + N)/P.
  bool add_lower(Expr e, double power, PowerBound &bound) {
    Expansion terms = expand(e);
    Term common;
    for (const Term &term : terms)
      for (const auto &[atom, p] : term.factors)
        if (p < 0)
          power_in(common.factors, atom) =
              std::max(-p, double{power_in(common.factors, atom)});
    for (Term &term : terms)
      for (const auto &[atom, p] : common.factors)
        power_in(term.factors, atom) += p;
    if (is_singular(sum_of(terms)))
      return !may_vanish(e);
    add_bound(sum_of(terms), power, bound);
    add_bound(common.expression(), -power, bound);
    return true;
  }

  /// A limit that need not be zero, as that of u (a/u - b) or (1 - exp(-u))/u.
  /// It is `otherwise` wherever none is known.
  Expr other_limit(Expr product, const std::vector<Factor> &parts,
                   const PowerBound &bound, Expr otherwise) {
    if (const Expr expanded = sum_of(expand(product)); !is_singular(expanded))
      return expanded;
    if (has_singular(parts, &Factor::atom))
      return otherwise;
    std::array<Expr, 2> sides{1.0, 1.0}; // Numerator and denominator.
    for (const auto &[atom, power] : parts)
      sides[power < 0 ? 1 : 0] = sides[power < 0 ? 1 : 0] * atom;
    const std::vector<Symbol> symbols = symbols_of(sides[1]);
    std::vector<Expr> variables(symbols.begin(), symbols.end());
    for (const Factor &pole : bound.below)
      variables.push_back(pole.atom);
    const Symbol z{Symbol::Kind::uniform_draw, -1};
    const auto at_zero = [&](Expr e) { return substitute(e, z, 0.0); };
    for (const Expr variable : variables) {
      Expr top = replaced(sides[0], variable, z);
      Expr bottom = replaced(sides[1], variable, z);
      int round = 0;
      for (; round < most_hopital_rounds && range(at_zero(top)).is(0) &&
             range(at_zero(bottom)).is(0);
           ++round) {
        top = derivative(top, z);
        bottom = derivative(bottom, z);
      }
      if (round > 0 && !range(at_zero(bottom)).is(0) &&
          variable.uses(Symbol::Kind::species))
        return choose(is_smaller(variable, lost_beside_one),
                      at_zero(top) / at_zero(bottom), otherwise);
    }
    return otherwise;
  }

  /// The condition that the bound is as good as zero.
  [[nodiscard]] Expr is_negligible(const PowerBound &bound) const {
    Expr size = 1.0;
    for (const Factor &factor : bound.above)
      size = size * factor.atom;
    if (size.is(1))
      return 0.0;
    for (const Factor &factor : bound.below)
      if (factor.power > 0.5 ||
          std::ranges::count(bound.above, factor.atom, &Factor::atom) == 0)
        size = size / factor.atom;
    const double noise =
        solver_noise * enclose(size, [&](Symbol symbol) {
                         return symbol.kind == Symbol::Kind::species &&
                                        symbol.index <
                                            std::ssize(context_.initial)
                                    ? context_.initial[symbol.index]
                                    : range_of(symbol);
                       }).high;
    const bool has_scale = std::isfinite(noise) && noise > negligible_bound;
    return is_smaller(has_scale ? negligible_bound / noise * size : size,
                      negligible_bound);
  }

  /// With S I/N as (S/N) I, which underflows no sooner than I does.
  Expr reassembled(std::vector<Factor> parts, bool is_guarded) {
    for (Factor &part : parts)
      part.atom = take(part.atom, is_guarded);
    for (Factor &d : parts)
      for (Factor &factor : parts)
        if (d.power < 0 && factor.power > 0 && may_vanish(d.atom) &&
            order_of(factor.atom, d.atom) >= 1)
          factor.atom = factor.atom / std::exchange(d.atom, 1.0);
    Expr product = 1.0;
    for (const auto &[atom, power] : parts)
      product = power < 0 ? product / atom : product * atom;
    return product;
  }

  /// min(1, I/N) would otherwise be 1 at 0/0. An infinite operand has a limit.
  Expr take_extreme(Expr node) {
    const std::array taken{take(node.operand(0)), take(node.operand(1))};
    Expr result = Expr::apply(node.op(), taken);
    for (const int k : {0, 1}) {
      const Expr size =
          Expr::apply(Op::min, {Expr::apply(Op::abs, {taken[k]}), 1.0});
      if (is_singular(node.operand(k)))
        result = choose(is_smaller(size, largest_finite), result, NAN);
    }
    return result;
  }

  std::optional<Expr> take_product(Expr product, bool is_guarded) {
    std::vector<Factor> parts;
    split_product(product, parts);
    const bool is_flat = !has_singular(parts, &Factor::atom);
    PowerBound whole;
    add_bound(product, 1, whole);
    PowerBound rest = whole;
    const std::vector<Expr> cancelled = cancel(rest);
    const bool is_bounded = rest.below.empty();
    const auto tends_to_zero = [&](Expr d) {
      return is_bounded && std::ranges::any_of(rest.above, [&](Factor factor) {
               return order_of(factor.atom, d) > 0;
             });
    };
    const bool is_continuous =
        !cancelled.empty() && std::ranges::all_of(cancelled, tends_to_zero);

    Expr value = reassembled(parts, is_guarded);
    if (is_flat && is_continuous && whole.below.size() == 1 &&
        whole.below[0].power <= 1)
      return choose(is_smaller(cancelled[0], near_underflow), 0.0, value);
    for (const Expr d : cancelled)
      if (is_flat && !is_guarded && !tends_to_zero(d))
        value = choose(is_smaller(d, near_underflow), NAN, value);

    Expr limit =
        is_continuous ? value : other_limit(product, parts, whole, value);
    if (!cancelled.empty())
      limit = choose(is_bounded ? context_.is_ripple : is_negligible(whole),
                     0.0, limit);
    // P (N/P)/(1 + N/P) is at most N and at most P, so each factor takes a
    // turn.
    const std::size_t turns =
        is_flat || cancelled.empty() ? 1 : whole.above.size();
    for (std::size_t k = 0; k < turns && (is_bounded || !cancelled.empty());
         ++k) {
      PowerBound other = whole;
      std::rotate(other.above.begin(),
                  other.above.begin() + static_cast<int>(k), other.above.end());
      cancel(other);
      limit = choose(is_negligible(other), 0.0, limit);
    }
    // At P = 0, P exp(-N/P) is finite, but its derivatives are not.
    Expr probe = value;
    for (const Expr node : nodes_of(value))
      if (!is_flat && node.op() == Op::divide && is_singular(node))
        probe = probe + node;
    return choose(is_smaller(probe, largest_finite), value, limit);
  }

  const std::vector<double> &parameters_;
  const LimitContext &context_;
  std::unordered_map<Expr, Facts> facts_;
};

} // namespace

Expr with_limits(Expr root, const std::vector<double> &parameters,
                 const LimitContext &context) {
  return LimitTaker(parameters, context).take(root);
}

std::vector<Expr> with_limits(std::vector<Expr> roots,
                              const std::vector<double> &parameters,
                              const LimitContext &context) {
  LimitTaker taker(parameters, context);
  for (Expr &root : roots)
    root = taker.take(root);
  return roots;
}

bool is_limit_test(Expr node) {
  return node.op() == Op::less && node.operand(0).op() == Op::abs &&
         std::ranges::any_of(std::array{near_underflow, negligible_bound,
                                        lost_beside_one, largest_finite},
                             [&](double x) { return node.operand(1).is(x); });
}

} // namespace warren
