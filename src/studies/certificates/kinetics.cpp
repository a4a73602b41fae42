#include "studies/certificates/kinetics.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "base/text.hpp"

namespace warren::proof {
namespace {

bool varies(Expr e) {
  return e.uses(Symbol::Kind::species) || e.uses(Symbol::Kind::time);
}

bool is_species(Expr e) {
  return e.op() == Op::symbol && e.symbol().kind == Symbol::Kind::species;
}

bool is_arithmetic(Op op) { return op <= Op::divide; }

Fraction whole_power(const Fraction &base, long exponent) {
  Fraction result(Rational(1));
  for (long k = 0; k < std::abs(exponent); ++k)
    result = exponent > 0 ? result * base : result / base;
  return result;
}

} // namespace

class Kinetics::Translator {
public:
  Translator(const Kinetics &kinetics, const Face &face)
      : kinetics_(kinetics), box_(kinetics.n), next_variable_(kinetics.n) {
    for (const int s : members_of(face))
      box_[s] = Interval::non_negative();
  }

  Fraction operator()(Expr e) {
    if (const auto known = known_.find(e); known != known_.end())
      return known->second;
    return known_[e] = translate(e);
  }

private:
  Fraction translate(Expr e) {
    Translator &of = *this;
    switch (e.op()) {
    case Op::constant:
      return Rational(e.value());
    case Op::symbol:
      if (e.symbol().kind == Symbol::Kind::parameter)
        return kinetics_.numbers_[e.symbol().index];
      if (is_species(e) && !box_[e.symbol().index].is(0))
        return Fraction::variable(e.symbol().index);
      return sweep(e);
    case Op::negate:
      return -of(e.operand(0));
    case Op::add:
      return of(e.operand(0)) + of(e.operand(1));
    case Op::subtract:
      return of(e.operand(0)) - of(e.operand(1));
    case Op::multiply:
      return of(e.operand(0)) * of(e.operand(1));
    case Op::divide:
      return of(e.operand(0)) / of(e.operand(1));
    case Op::pow:
      return power(e);
    case Op::choose:
      return choice(e);
    case Op::log:
      return logarithm(e);
    default:
      return sweep(e);
    }
  }

  Fraction power(Expr e) {
    if (varies(e.operand(1)))
      return sweep(e);
    const Fraction exponent = (*this)(e.operand(1));
    const Rational p = exponent.constant();
    if (exponent.variables().any() || abs(p) > 32)
      return sweep(e);
    if (p.get_den() == 1)
      return whole_power((*this)(e.operand(0)), p.get_num().get_si());
    if (!is_species(e.operand(0)) || box_[e.operand(0).symbol().index].is(0))
      return sweep(e);
    // u^p = u^floor(p) z, where z is shared by u^(p - 1) in a derivative.
    const auto whole = static_cast<long>(std::floor(p.get_d()));
    const auto [root, is_new] = roots_.try_emplace(
        {e.operand(0).symbol().index, p - whole}, next_variable_);
    next_variable_ += is_new ? 1 : 0;
    return whole_power((*this)(e.operand(0)), whole) *
           Fraction::variable(root->second);
  }

  /// if(c, a, b) = z a + (1 - z) b, with z from 0 to 1.
  Fraction choice(Expr e) {
    const Fraction z =
        (*this)(Expr::apply(Op::not_equal, {e.operand(0), Expr(0.0)}));
    if (z.variables().none())
      return (*this)(e.operand(z.is_zero() ? 2 : 1));
    return z * (*this)(e.operand(1)) +
           (Fraction(Rational(1)) - z) * (*this)(e.operand(2));
  }

  /// The logarithm of a ratio grows more slowly than any power, so u log(u) is
  /// zero at u = 0, as if log(u) were some finite number.
  Fraction logarithm(Expr e) {
    const bool is_of_ratio =
        std::ranges::all_of(nodes_of(e.operand(0)),
                            [](Expr node) { return is_arithmetic(node.op()); });
    if (!is_of_ratio || !kinetics_.bounds(e, box_).has_gaps)
      return sweep(e);
    next_variable_ += 2;
    return Fraction::variable(next_variable_ - 2) -
           Fraction::variable(next_variable_ - 1);
  }

  Fraction sweep(Expr e) {
    const Interval range = kinetics_.bounds(e, box_);
    if (range.has_gaps || range.is_empty())
      throw GiveUp{"a function in the kinetics may have no value at some "
                   "non-negative densities"};
    if (range.low == range.high)
      return Rational(range.low);
    const Fraction z = Fraction::variable(next_variable_++);
    const bool has_low = std::isfinite(range.low);
    const bool has_high = std::isfinite(range.high);
    const Fraction low(Rational(has_low ? range.low : 0));
    const Fraction high(Rational(has_high ? range.high : 0));
    if (has_low && has_high)
      return (low + high * z) / (Fraction(Rational(1)) + z);
    if (has_low || has_high)
      return has_low ? low + z : high - z;
    return z - Fraction::variable(next_variable_++);
  }

  const Kinetics &kinetics_;
  Box box_;
  int next_variable_;
  std::unordered_map<Expr, Fraction> known_;
  std::map<std::pair<int, Rational>, int> roots_;
};

Kinetics::Kinetics(const WellMixed &well_mixed)
    : model(well_mixed), n(well_mixed.n_species()) {
  if (n >= most_variables)
    throw GiveUp{"there are too many species"};
  for (int s = 0; s < n; ++s)
    all.set(s);
  for (const Expr rate : model.rate_expressions())
    rates.push_back(with_exact_numbers(rate));
  for (const Expr node : nodes_of(rates))
    classify(node);
}

/// Arithmetic on parameters stays exact; other functions of them are rounded.
Expr Kinetics::with_exact_numbers(Expr rate) {
  const std::vector<Parameter> &parameters = model.model().parameters;
  return rewrite(rate, [&](Expr e) -> std::optional<Expr> {
    if (varies(e) || (is_arithmetic(e.op()) && !e.operands().empty()))
      return std::nullopt;
    if (e.op() == Op::symbol) {
      const Expr formula = parameters[e.symbol().index].formula;
      if (formula.op() != Op::symbol && formula.uses(Symbol::Kind::parameter))
        return with_exact_numbers(formula);
    }
    const Rational number = as_typed(evaluate(
        e, [&](Symbol symbol) { return parameters[symbol.index].value; }));
    if (number == 0)
      return Expr(0.0);
    const auto index = std::ranges::find(numbers_, number) - numbers_.begin();
    if (index == std::ssize(numbers_)) {
      numbers_.push_back(number);
      number_bounds_.push_back(interval_of(number));
    }
    return Symbol::parameter(static_cast<int>(index));
  });
}

void Kinetics::classify(Expr node) {
  const Op op = node.op();
  if (is_arithmetic(op)) {
    is_rational = is_rational && node != Expr(Symbol::time());
    return;
  }
  if (op == Op::pow && !varies(node.operand(1))) {
    const Interval p = bounds(node.operand(1), {});
    if (p.is(std::round(p.low)) && std::abs(p.low) <= 32)
      return;
  }
  is_rational = false;
  if (op == Op::pow || op == Op::sqrt || op == Op::log) {
    const Interval base =
        bounds(node.operand(0), Box(n, Interval::non_negative()));
    is_analytic = is_analytic && (is_species(node.operand(0)) || base.low > 0);
    return;
  }
  constexpr std::array entire{Op::exp,  Op::sin,  Op::cos,  Op::atan,
                              Op::sinh, Op::cosh, Op::tanh, Op::erf};
  is_analytic = is_analytic && std::ranges::count(entire, op) > 0;
}

std::vector<Fraction> Kinetics::fractions(const std::vector<Expr> &expressions,
                                          const Face &face) const {
  // Ratios cancel first, so that u v/u is v even where u is absent.
  Translator translate(*this, is_rational ? all : face);
  std::vector<Fraction> result;
  for (const Expr expression : expressions) {
    Fraction fraction = translate(expression).cancelled();
    for (const int s : members_of(all & ~face))
      fraction = fraction.with(s, {});
    result.push_back(face == all ? fraction : fraction.cancelled());
  }
  return result;
}

Fraction Kinetics::rate_on(int species, const Face &face) const {
  return fractions({rates[species]}, face)[0];
}

Interval Kinetics::bounds(Expr expression, const Box &box,
                          std::optional<double> time) const {
  return enclose(expression, [&](Symbol symbol) {
    WorkLimit::spend(4);
    if (symbol.kind == Symbol::Kind::species)
      return box[symbol.index];
    if (symbol.kind == Symbol::Kind::parameter)
      return number_bounds_[symbol.index];
    return time ? Interval::point(*time)
                : Interval{model.start(), Interval::infinity};
  });
}

std::string Kinetics::names(const Face &face) const {
  std::vector<std::string> parts;
  for (const int s : members_of(face))
    parts.push_back(name(s));
  return as_prose_list(std::move(parts));
}

std::string Kinetics::print(const Polynomial &polynomial) const {
  if ((polynomial.variables() & ~all).any() || polynomial.terms.size() > 24)
    return fmt::format("a polynomial of {} terms", polynomial.terms.size());
  std::vector<std::pair<Powers, Rational>> terms(polynomial.terms.rbegin(),
                                                 polynomial.terms.rend());
  std::string text;
  for (const auto &[powers, coefficient] : terms) {
    std::vector<std::string> factors;
    if (abs(coefficient) != 1 || variables_in(powers).none())
      factors.push_back(fmt::format("{:.6g}", std::abs(coefficient.get_d())));
    for (const int s : members_of(variables_in(powers)))
      factors.push_back(powers[s] == 1
                            ? name(s)
                            : fmt::format("{}^{}", name(s), int{powers[s]}));
    if (!text.empty())
      text += coefficient < 0 ? " - " : " + ";
    else if (coefficient < 0)
      text = "-";
    text += join(factors, " ");
  }
  return text.empty() ? "0" : text;
}

std::string print_list(const std::vector<double> &values) {
  std::vector<std::string> parts;
  for (const double value : values)
    parts.push_back(fmt::format("{:.6g}", value));
  return "(" + join(parts, ", ") + ")";
}

} // namespace warren::proof
