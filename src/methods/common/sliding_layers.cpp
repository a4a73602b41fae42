#include "methods/common/sliding_layers.hpp"

#include <algorithm>

#include "model/equations.hpp"
#include "symbolic/derivative.hpp"
#include "symbolic/state_switches.hpp"

namespace warren {
namespace {

/// delta, in tolerances. A thinner layer is stiffer, and slower to enter.
constexpr double layer_width = 5;
constexpr double widest_layer = 0.01;

Expr is_less(Expr a, Expr b) { return Expr::apply(Op::less, {a, b}); }
Expr both(Expr a, Expr b) { return Expr::apply(Op::logical_and, {a, b}); }
Expr magnitude(Expr a) { return Expr::apply(Op::abs, {a}); }

/// The rates with their jumps decided at a state close by, at which g is less
/// by `distance`. Other ways of writing the same surface then switch too.
std::vector<Expr> decided_beyond(std::vector<Expr> rates,
                                 const std::vector<Expr> &gradient,
                                 Expr distance) {
  // Each species moves in proportion to its square, so units do not matter.
  const bool is_alone =
      std::ranges::count(gradient, Expr()) + 1 == std::ssize(gradient);
  std::vector<Expr> direction(gradient.size());
  Expr slope;
  for (int s = 0; s < std::ssize(gradient); ++s) {
    const Expr u = Symbol::species(s);
    direction[s] = gradient[s].is(0) ? Expr()
                   : is_alone        ? Expr(1.0)
                                     : gradient[s] * u * u;
    slope = slope + gradient[s] * direction[s];
  }
  const auto moved = [&](Symbol symbol) -> Expr {
    if (symbol.kind != Symbol::Kind::species || direction[symbol.index].is(0))
      return symbol;
    return symbol - direction[symbol.index] * distance / slope;
  };
  const std::function<std::optional<Expr>(Expr)> decide =
      [&](Expr node) -> std::optional<Expr> {
    if (is_comparison(node) || node.op() == Op::floor)
      return substitute(node, moved);
    if (node.op() != Op::mod)
      return std::nullopt;
    const Expr a = node.operand(0);
    const Expr b = node.operand(1);
    const Expr turns = Expr::apply(Op::floor, {a / b});
    return substitute(turns, moved) == turns
               ? node
               : rewrite(a, decide) - b * substitute(turns, moved);
  };
  for (Expr &rate : rates)
    rate = rewrite(rate, decide);
  return rates;
}

struct Layer {
  Expr g; ///< Zero on the surface.
  Expr width;
  Expr side; ///< -1 or 1.
};

/// Adds the layer's term to each of the sums.
void add_layer(const std::vector<Expr> &rates,
               const std::vector<Expr> &gradient, const Layer &layer,
               std::vector<Expr> &sums) {
  const std::vector<Expr> beyond =
      decided_beyond(rates, gradient, layer.g + layer.side * layer.width);
  Expr push; // What crossing would add to dg/dt.
  for (std::size_t s = 0; s < rates.size(); ++s)
    push = push + gradient[s] * (beyond[s] - rates[s]);
  if (push.is(0))
    return;
  const Expr depth = magnitude(layer.g);
  const Expr is_active =
      both(both(is_less(0.0, depth), is_less(depth, layer.width)),
           is_less(0.0, layer.side * push));
  for (std::size_t s = 0; s < rates.size(); ++s)
    if (beyond[s] != rates[s])
      sums[s] = sums[s] + choose(is_active,
                                 (0.5 - 0.5 * depth / layer.width) *
                                     (beyond[s] - rates[s]),
                                 0.0);
}

/// A fixed quota, if(u > 0, ...), holds a species at zero if it also has a
/// source. No threshold gives a scale, so the layer holds what the source
/// brings in a small share of the run.
void add_layer_at_zero(const std::vector<Expr> &rates, int species,
                       const Problem &problem, std::vector<Expr> &sums) {
  const Symbol u = Symbol::species(species);
  const Expr source = substitute(rates[species], u, 0.0);
  if (source.is(0))
    return;
  const Expr width =
      0.01 * problem.tolerance * (problem.end - problem.start) * source;
  std::vector<Expr> gradient(rates.size());
  gradient[species] = 1.0;
  const std::vector<Expr> empty = decided_beyond(rates, gradient, u);
  const Expr is_active = both(both(is_less(0.0, u), is_less(u, width)),
                              is_less(rates[species], empty[species]));
  for (std::size_t s = 0; s < rates.size(); ++s)
    if (empty[s] != rates[s])
      sums[s] =
          sums[s] +
          choose(is_active, (1.0 - u / width) * (empty[s] - rates[s]), 0.0);
}

} // namespace

std::vector<Expr> rates_with_sliding_layers(const Problem &problem) {
  const std::vector<Expr> rates = local_rates(problem.model);
  const auto n_parameters = static_cast<int>(problem.model.parameters.size());
  std::vector<Expr> sums = rates;
  for (const StateSwitch &one :
       SwitchedExpressions(rates, n_parameters).switches) {
    if (one.kind != StateSwitch::Kind::jump)
      continue;
    Expr g = without_modes(one.function, n_parameters);
    if (const Expr bare = g.op() == Op::negate ? g.operand(0) : g;
        !one.is_periodic && bare.op() == Op::symbol) {
      add_layer_at_zero(rates, bare.symbol().index, problem, sums);
      continue;
    }
    std::vector<Expr> gradient(rates.size());
    for (int s = 0; s < std::ssize(rates); ++s)
      gradient[s] = derivative(g, Symbol::species(s));
    const double share =
        std::min(layer_width * problem.tolerance, widest_layer);
    Expr width = share * without_modes(one.scale, n_parameters);
    if (one.is_periodic) {
      g = g - Expr::apply(Op::floor, {g + 0.5});
      width = Expr::apply(Op::min, {width, 0.1});
    }
    if (one.has_threshold)
      add_layer(rates, gradient, {g, width, choose(is_less(g, 0.0), -1.0, 1.0)},
                sums);
  }
  return sums;
}

} // namespace warren
