#include "studies/equilibria/differentiability.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <unordered_map>

#include "base/random.hpp"
#include "symbolic/interval.hpp"
#include "symbolic/state_switches.hpp"

namespace warren {
namespace {

/// An absent species that stays behind is t to this power. Even its tenth root
/// is then far smaller than any term that matters.
constexpr double power_of_absence = 1000;
constexpr int directions_for_linearity = 36;

/// What is zero where a node is not smooth. Nothing if it is smooth throughout.
std::optional<Expr> switch_of(Expr node) {
  if (node.operands().empty() || !node.uses(Symbol::Kind::species))
    return std::nullopt;
  const Op op = node.op();
  const Expr a = node.operands().front();
  const Expr b = node.operands().back();
  const auto as_truth = [&](Expr e) {
    return is_truth_value(e) ? Expr(1.0) : e;
  };
  const auto at_whole_numbers = [](Expr e) {
    return Expr::apply(Op::sin, {std::numbers::pi * e});
  };
  if (is_comparison(node) || op == Op::min || op == Op::max)
    return a - b;
  // clang-format off
  switch (op) {
  case Op::negate: case Op::add: case Op::subtract: case Op::multiply:
  case Op::exp: case Op::sin: case Op::cos: case Op::tan: case Op::atan:
  case Op::sinh: case Op::cosh: case Op::tanh: case Op::erf:
    return std::nullopt;
  case Op::logical_and: case Op::logical_or:
    return as_truth(a) * as_truth(b);
  case Op::logical_not: case Op::choose:
    return as_truth(a);
  case Op::pow:
    if (b.is_constant() && b.value() > 0 && b.value() == std::round(b.value()))
      return std::nullopt;
    return a;
  case Op::abs: case Op::sqrt: case Op::log: case Op::log10: case Op::atan2:
    return a;
  case Op::asin: case Op::acos:
    return 1.0 - a * a;
  case Op::divide: return b;
  case Op::floor:  return at_whole_numbers(a);
  case Op::mod:    return at_whole_numbers(a / b);
  default:         return Expr(0.0);
  }
  // clang-format on
}

bool is_near_switch(const WellMixed &model, std::span<const Expr> expressions,
                    std::span<const double> u, double precision) {
  const auto range_of = [&](Symbol symbol) -> Interval {
    if (symbol.kind == Symbol::Kind::parameter)
      return Interval::point(model.model().parameters[symbol.index].value);
    if (symbol.kind != Symbol::Kind::species)
      return Interval::point(model.start());
    const double margin = 2 * precision * std::abs(u[symbol.index]);
    return {u[symbol.index] - margin, u[symbol.index] + margin};
  };
  std::unordered_map<Expr, Interval> ranges;
  std::vector<Expr> switches;
  for (const Expr node : nodes_of(expressions))
    if (const auto gauge = switch_of(node))
      switches.push_back(*gauge);
  for (const Expr node : nodes_of(switches)) {
    std::array<Interval, 3> of{};
    for (std::size_t i = 0; i < node.operands().size(); ++i)
      of[i] = ranges.at(node.operands()[i]);
    ranges[node] = node.is_constant() ? Interval::point(node.value())
                   : node.op() == Op::symbol
                       ? range_of(node.symbol())
                       : enclose(node.op(), of[0], of[1], of[2]);
  }
  return std::ranges::any_of(switches, [&](Expr gauge) {
    return ranges.at(gauge).has_gaps || ranges.at(gauge).contains(0);
  });
}

/// By species: whether the slope along h is J h.
std::vector<bool> is_linear_along(const RayExpansion &rays,
                                  const Matrix &jacobian,
                                  const std::vector<double> &h) {
  const std::vector<Series> changes = rays.along(h);
  std::vector<bool> is_linear;
  for (int s = 0; s < jacobian.rows(); ++s) {
    double sum = 0;
    double tolerance = 4 * changes[s].term_at(1).error;
    for (int q = 0; q < jacobian.rows(); ++q)
      if (h[q] != 0) {
        sum += jacobian(s, q) * h[q];
        tolerance += 1e-11 * std::abs(jacobian(s, q) * h[q]);
      }
    is_linear.push_back(std::abs(slope_of(changes[s]) - sum) <= tolerance);
  }
  return is_linear;
}

} // namespace

double slope_of(const Series &change) {
  constexpr double slack = 1e-9;
  return change.least_power() > 1 - slack && change.order > 1 + slack
             ? change.term_at(1).value
             : NAN;
}

bool vanishes_on_face(const Series &change) {
  return change.least_power() > power_of_absence / 20;
}

RayExpansion::RayExpansion(const WellMixed &model, std::span<const double> u,
                           double precision)
    : model_(model), state_(u.begin(), u.end()),
      rates_(model.rates(u, model.start())), precision_(precision),
      may_fall_(u.size(), true) {
  if (std::ranges::count(u, 0.0) > 0) {
    const auto kept = model.system(model.initial_state()).non_negative;
    for (std::size_t s = 0; s < u.size(); ++s)
      may_fall_[s] = u[s] != 0 || !kept[s];
  }
}

std::vector<Series>
RayExpansion::values_along(std::span<const Expr> expressions,
                           std::span<const double> h) const {
  const auto of_symbol = [&](Symbol symbol) {
    const int k = symbol.index;
    if (symbol.kind == Symbol::Kind::parameter)
      return Series::monomial(model_.model().parameters[k].value);
    if (symbol.kind != Symbol::Kind::species)
      return Series::monomial(model_.start());
    if (state_[k] == 0 && h[k] == 0)
      return Series::monomial(1, power_of_absence);
    return Series::monomial(state_[k], 0, precision_) +
           Series::monomial(h[k], 1);
  };
  std::unordered_map<Expr, Series> known;
  const Series none;
  for (const Expr node : nodes_of(expressions)) {
    const auto of = [&](std::size_t i) -> const Series & {
      return i < node.operands().size() ? known.at(node.operands()[i]) : none;
    };
    known[node] = node.is_constant() ? Series::monomial(node.value())
                  : node.op() == Op::symbol
                      ? of_symbol(node.symbol())
                      : compute_series(node.op(), of(0), of(1), of(2));
  }
  std::vector<Series> values;
  for (const Expr expression : expressions)
    values.push_back(known.at(expression));
  return values;
}

std::vector<Series> RayExpansion::along(std::span<const double> h) const {
  std::vector<Series> changes = values_along(model_.rate_expressions(), h);
  for (std::size_t s = 0; s < changes.size(); ++s)
    if (changes[s].term_at(0).value != 0) // Otherwise f(u) is round-off.
      changes[s] = changes[s] - Series::monomial(rates_[s]);
  return changes;
}

double RayExpansion::scale(int s) const {
  return state_[s] == 0 ? 1 : std::abs(state_[s]);
}

std::vector<double> RayExpansion::scattered_direction(int k) const {
  constexpr std::array spreads{0.5, 2.0, 6.0};
  const int n = model_.n_species();
  std::vector<double> h;
  for (int s = 0; s < n; ++s) {
    const bool falls = may_fall(s) && uniform_draw(k + 1000, s) < 0.5;
    h.push_back((falls ? -1 : 1) * scale(s) *
                std::exp(spreads[k % 3] * normal_draw(k, s)));
  }
  return h;
}

std::optional<Matrix> jacobian_at_switch(const WellMixed &model,
                                         std::span<const double> u,
                                         double precision) {
  if (!is_near_switch(model, model.rate_expressions(), u, precision))
    return std::nullopt;
  const RayExpansion rays(model, u, precision);
  const int n = model.n_species();
  // If there is a Jacobian, its columns are the derivatives along the axes.
  Matrix jacobian = Matrix::Zero(n, n);
  std::vector<std::vector<double>> directions;
  for (int q = 0; q < n; ++q) {
    std::vector<double> h(n);
    h[q] = 1;
    const std::vector<Series> changes = rays.along(h);
    for (int s = 0; s < n; ++s)
      jacobian(s, q) = slope_of(changes[s]);
    h[q] = -1;
    if (rays.may_fall(q))
      directions.push_back(h);
  }
  for (int k = 0; k < directions_for_linearity; ++k) {
    std::vector<double> &h =
        directions.emplace_back(rays.scattered_direction(k));
    for (int q = 0; q < n && k % 2 == 1; ++q)
      h[q] = u[q] == 0 ? 0 : h[q];
  }
  Matrix result = jacobian;
  for (const std::vector<double> &h : directions) {
    bool leaves_face = false;
    for (int q = 0; q < n; ++q)
      leaves_face = leaves_face || (u[q] == 0 && h[q] != 0);
    const std::vector<bool> is_linear = is_linear_along(rays, jacobian, h);
    for (int s = 0; s < n; ++s)
      for (int q = 0; q < n && !is_linear[s]; ++q)
        if (u[q] == 0 || !leaves_face)
          result(s, q) = NAN;
  }
  return result;
}

bool has_continuous_transport_at(const WellMixed &model,
                                 std::span<const double> u, double precision) {
  const std::vector<Expr> &entries = model.diffusion_expressions();
  if (!is_near_switch(model, entries, u, precision))
    return true;
  const RayExpansion rays(model, u, precision);
  const Matrix at_rest = model.diffusion(u, model.start());
  for (int k = 0; k < directions_for_linearity; ++k) {
    const std::vector<Series> values =
        rays.values_along(entries, rays.scattered_direction(k));
    for (std::size_t i = 0; i < values.size(); ++i) {
      const Series::Term limit = values[i].term_at(0);
      if (values[i].least_power() < 0 || values[i].order <= 0 ||
          !(std::abs(limit.value - entries_of(at_rest)[i]) <= 4 * limit.error))
        return false;
    }
  }
  return true;
}

bool is_differentiable_at(const WellMixed &model, std::span<const double> u,
                          double precision) {
  const auto jacobian = jacobian_at_switch(model, u, precision);
  return !jacobian || jacobian->allFinite();
}

} // namespace warren
