#include "studies/sensitivity/dependence.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "symbolic/derivative.hpp"
#include "symbolic/limits.hpp"
#include "symbolic/state_switches.hpp"

namespace warren {
namespace {

std::vector<Expr> all_in_terms_of(const WellMixed &well_mixed, int parameter,
                                  std::vector<Expr> expressions) {
  for (Expr &expression : expressions)
    expression = well_mixed.in_terms_of(parameter, expression);
  return expressions;
}

Program derivative_program(const WellMixed &well_mixed,
                           const std::vector<Expr> &expressions,
                           const std::vector<Symbol> &symbols) {
  std::vector<Expr> derivatives;
  const std::vector<double> values = well_mixed.model().parameter_values();
  for (const Expr expression : with_limits(expressions, values))
    for (const Symbol symbol : symbols)
      derivatives.push_back(derivative(expression, symbol));
  return well_mixed.program_for(with_limits(derivatives, values));
}

std::vector<Symbol> species_and_time(const WellMixed &well_mixed) {
  std::vector<Symbol> symbols;
  for (int s = 0; s < well_mixed.n_species(); ++s)
    symbols.push_back(Symbol::species(s));
  symbols.push_back(Symbol::time());
  return symbols;
}

/// Adds the rows of `derivatives` times `changes`. What does not change has no
/// effect, however steep the slope.
void add_effects(std::vector<double> &sums,
                 const std::vector<double> &derivatives,
                 const std::vector<double> &changes) {
  for (std::size_t i = 0; i < sums.size(); ++i)
    for (std::size_t q = 0; q < changes.size(); ++q)
      if (changes[q] != 0)
        sums[i] += derivatives[i * changes.size() + q] * changes[q];
}

} // namespace

bool follows_parameter(const WellMixed &well_mixed, int parameter,
                       Expr expression) {
  return std::ranges::count(
             symbols_of(well_mixed.in_terms_of(parameter, expression)),
             Symbol::parameter(parameter)) > 0;
}

bool is_same_rate(double a, double b) {
  return std::abs(a - b) <= 1e-9 * (std::abs(a) + std::abs(b));
}

Dependence::Dependence(const WellMixed &well_mixed, int parameter,
                       std::vector<Expr> expressions)
    : well_mixed_(&well_mixed),
      expressions_(
          all_in_terms_of(well_mixed, parameter, std::move(expressions))),
      by_parameter_(derivative_program(well_mixed, expressions_,
                                       {Symbol::parameter(parameter)})),
      by_state_(derivative_program(well_mixed, expressions_,
                                   species_and_time(well_mixed))) {}

std::vector<double> Dependence::by_parameter(const Moment &at) const {
  std::vector<double> derivatives(expressions_.size());
  well_mixed_->evaluate(by_parameter_, at.u, derivatives, at.time);
  return derivatives;
}

std::vector<double> Dependence::whole(const Moment &at,
                                      std::span<const double> derivatives,
                                      double delay) const {
  std::vector<double> changes(derivatives.begin(), derivatives.end());
  changes.push_back(delay);
  std::vector<double> partials(expressions_.size() * changes.size());
  well_mixed_->evaluate(by_state_, at.u, partials, at.time);
  std::vector<double> sums = by_parameter(at);
  add_effects(sums, partials, changes);
  return sums;
}

std::vector<double> Dependence::along_flow(const Moment &at) const {
  std::vector<double> changes = well_mixed_->rates(at.u, at.time);
  changes.push_back(1);
  std::vector<double> partials(expressions_.size() * changes.size());
  well_mixed_->evaluate(by_state_, at.u, partials, at.time);
  std::vector<double> sums(expressions_.size());
  add_effects(sums, partials, changes);
  return sums;
}

std::vector<Breaks::Break>
Breaks::breaks_in(std::span<const Expr> expressions) {
  std::vector<Break> list;
  for (const Expr node : nodes_of(expressions)) {
    if (node.operands().empty())
      continue;
    const Op op = node.op();
    const Expr a = node.operands().front();
    const Expr b = node.operands().back();
    if (is_comparison(node)) {
      list.push_back({node, a, b, node});
    } else if (op == Op::min || op == Op::max || op == Op::abs) {
      list.push_back({node, a, op == Op::abs ? Expr() : b});
    } else if (op == Op::floor || op == Op::mod) {
      const Expr phase = op == Op::mod ? a / b : a;
      list.push_back({node, phase, {}, Expr::apply(Op::floor, {phase}), true});
    } else if (op == Op::atan2) {
      list.push_back({node, a, {}, Expr::apply(Op::less, {a, 0.0})});
    } else if (op == Op::choose || is_truth_value(node)) {
      // A number that is taken as true unless it is zero.
      for (const Expr tested : {a, op == Op::choose ? a : b})
        if (!is_truth_value(tested))
          list.push_back({node, tested});
    }
  }
  return list;
}

std::vector<Expr> Breaks::each(Expr (*part)(const Break &)) const {
  std::vector<Expr> parts(list_.size());
  std::ranges::transform(list_, parts.begin(), part);
  return parts;
}

Breaks::Breaks(const WellMixed &well_mixed, int parameter,
               std::span<const Expr> expressions)
    : well_mixed_(&well_mixed), list_(breaks_in(expressions)),
      sides_(
          well_mixed.program_for(each([](const Break &b) { return b.side; }))),
      lefts_(
          well_mixed.program_for(each([](const Break &b) { return b.left; }))),
      rights_(
          well_mixed.program_for(each([](const Break &b) { return b.right; }))),
      guards_(well_mixed, parameter,
              each([](const Break &b) { return b.left - b.right; })) {}

std::vector<double> Breaks::values(const Program &program,
                                   const Moment &at) const {
  std::vector<double> result(list_.size());
  well_mixed_->evaluate(program, at.u, result, at.time);
  return result;
}

std::vector<double> Breaks::sides(const Moment &at) const {
  std::vector<double> result = values(sides_, at);
  std::ranges::replace_if(
      result, [](double x) { return std::isnan(x); }, HUGE_VAL);
  return result;
}

bool Breaks::is_poised(const Moment &at, std::span<const double> derivatives,
                       double closeness) const {
  const std::vector<double> lefts = values(lefts_, at);
  const std::vector<double> rights = values(rights_, at);
  for (std::size_t i = 0; i < list_.size(); ++i) {
    const double edge = list_[i].is_periodic ? std::round(lefts[i]) : rights[i];
    if (std::abs(lefts[i] - edge) <= closeness * std::abs(edge) &&
        guards_.whole(at, derivatives)[i] != 0)
      return true;
  }
  return false;
}

double Breaks::delay(const Moment &before, const Moment &after,
                     std::span<const double> derivatives) const {
  const std::vector<double> old_sides = sides(before);
  const std::vector<double> new_sides = sides(after);
  const std::vector<double> shifts = guards_.whole(before, derivatives);
  const std::vector<double> later_shifts = guards_.whole(after, derivatives);
  const std::vector<double> speeds = guards_.along_flow(before);
  std::vector<Expr> changed;
  std::optional<double> delay;
  for (std::size_t i = 0; i < list_.size(); ++i) {
    if (old_sides[i] == new_sides[i])
      continue;
    // In mod(t, 1) < 0.5, the jump of mod carries the comparison with it.
    const std::vector<Expr> inside = nodes_of(list_[i].node);
    const bool is_carried =
        std::ranges::find_first_of(inside, changed) != inside.end();
    changed.push_back(list_[i].node);
    if (is_carried)
      continue;
    // The shift of t/p is zero at t = 0, though not an instant to either side.
    const bool stays = shifts[i] * later_shifts[i] <= 0;
    const double own = stays ? 0 : -shifts[i] / speeds[i];
    if (!std::isfinite(own))
      throw NoDerivative(fmt::format(
          "the trajectory only touches a switch of the kinetics at time {:.7g}",
          after.time));
    if (delay && !is_same_rate(*delay, own))
      throw NoDerivative(fmt::format(
          "two switches coincide at time {:.7g}, and it would part them",
          after.time));
    delay = own;
  }
  return delay.value_or(0);
}

std::vector<double> initial_sensitivities(const WellMixed &well_mixed,
                                          int parameter) {
  const Moment start{well_mixed.start(), well_mixed.initial_state()};
  const Dependence initial(well_mixed, parameter,
                           well_mixed.initial_expressions());
  std::vector<double> derivatives = initial.by_parameter(start);
  if (!are_finite(derivatives) ||
      Breaks(well_mixed, parameter, initial.expressions())
          .is_poised(start, derivatives))
    throw NoDerivative("an initial density has a jump, a kink or an infinite "
                       "slope at its value");
  return derivatives;
}

} // namespace warren
