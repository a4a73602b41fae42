#include "methods/common/sliding_layers.hpp"

#include <algorithm>

#include "model/equations.hpp"
#include "symbolic/derivative.hpp"
#include "symbolic/state_switches.hpp"

namespace warren {
namespace {

/// delta is at most this many tolerances of the threshold, and at most what the
/// jump moves g in that many tolerances of the run. A thinner layer is stiffer,
/// and slower to enter.
constexpr double layer_width = 5;
constexpr double layer_time = 0.2;
/// A node rests this share of delta off the surface, so that a density that is
/// held at zero stays well above its round-off.
constexpr double resting_offset = 1e-5;

Expr is_less(Expr a, Expr b) { return Expr::apply(Op::less, {a, b}); }
Expr both(Expr a, Expr b) { return Expr::apply(Op::logical_and, {a, b}); }
Expr least(Expr a, Expr b) { return Expr::apply(Op::min, {a, b}); }
Expr is_share(Expr a) {
  return both(Expr::apply(Op::less_equal, {0.0, a}),
              Expr::apply(Op::less_equal, {a, 1.0}));
}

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
  std::vector<Expr> gradient; ///< Of g, by species.
  Expr is_active;
  std::vector<Expr> rates;
};

/// Nothing, if no rate that moves g depends on the side.
std::optional<Layer> layer_of(const StateSwitch &one,
                              const std::vector<Expr> &rates,
                              const Problem &problem) {
  const auto n_parameters = static_cast<int>(problem.model.parameters.size());
  Expr g = without_modes(one.function, n_parameters);
  Layer layer{std::vector<Expr>(rates.size())};
  for (int s = 0; s < std::ssize(rates); ++s)
    layer.gradient[s] = derivative(g, Symbol::species(s));
  const Expr drift = derivative(g, Symbol::time());
  const Expr bare = g.op() == Op::negate ? g.operand(0) : g;
  const bool has_scale =
      one.is_periodic || bare.op() == Op::add || bare.op() == Op::subtract;
  const double share = std::min(layer_width * problem.tolerance, 0.01);
  Expr widest = share * without_modes(one.scale, n_parameters);
  if (one.is_periodic) {
    g = g - Expr::apply(Op::floor, {g + 0.5});
    widest = least(widest, 0.1);
  }

  // Any distance decides the conditions, if it is small and above round-off.
  const Expr clearance = has_scale ? 1e-3 * widest
                                   : 1e-9 * Expr::apply(Op::abs, {g}) +
                                         (one.has_threshold ? 1e-12 : 1e-300);
  const std::vector<Expr> below =
      decided_beyond(rates, layer.gradient, g + clearance);
  const std::vector<Expr> above =
      decided_beyond(rates, layer.gradient, g - clearance);
  Expr speed = drift; // dg/dt below the surface.
  Expr jump;          // What it loses above.
  for (std::size_t s = 0; s < rates.size(); ++s) {
    speed = speed + layer.gradient[s] * below[s];
    jump = jump + layer.gradient[s] * (below[s] - above[s]);
  }
  if (jump.is(0))
    return std::nullopt;
  Expr width =
      layer_time * problem.tolerance * (problem.end - problem.start) * jump;
  width = has_scale ? least(width, widest) : width;
  const Expr balance = Expr::apply(Op::max, {least(speed / jump, 1.0), 0.0});
  // The offset lies on the side on which a density is positive.
  const Expr offset = g.op() == Op::negate ? 1.0 - balance : -balance;
  const Expr theta = balance + resting_offset * offset + g / width;
  layer.is_active = both(is_less(0.0, jump), is_share(theta));
  for (std::size_t s = 0; s < rates.size(); ++s)
    layer.rates.push_back(above[s] == below[s]
                              ? rates[s]
                              : below[s] + theta * (above[s] - below[s]));
  return layer;
}

/// Whether it is a quota, if(u > 0, ...), on a species that nothing
/// replenishes. That runs out exactly, and needs no layer.
bool only_runs_out(const StateSwitch &one, const std::vector<Expr> &rates,
                   const Model &model) {
  const Expr g =
      one.function.op() == Op::negate ? one.function.operand(0) : one.function;
  if (one.is_periodic || g.op() != Op::symbol)
    return false;
  const int s = g.symbol().index;
  return substitute(rates[s], g.symbol(), 0.0).is(0) &&
         std::ranges::count(continuum_diffusion(model), s,
                            &DiffusionTerm::species) == 0;
}

bool share_a_species(const Layer &a, const Layer &b) {
  for (std::size_t s = 0; s < a.gradient.size(); ++s)
    if (!a.gradient[s].is(0) && !b.gradient[s].is(0))
      return true;
  return false;
}

} // namespace

std::vector<Expr> rates_with_sliding_layers(const Problem &problem) {
  const std::vector<Expr> rates = local_rates(problem.model);
  const auto n_parameters = static_cast<int>(problem.model.parameters.size());
  std::vector<Expr> sums = rates;
  std::vector<Layer> layers;
  for (const StateSwitch &one :
       SwitchedExpressions(rates, n_parameters).switches) {
    if (one.kind != StateSwitch::Kind::jump ||
        only_runs_out(one, rates, problem.model))
      continue;
    std::optional<Layer> layer = layer_of(one, rates, problem);
    if (!layer)
      continue;
    // Another way of writing the same surface must not count twice.
    for (const Layer &earlier : layers)
      if (share_a_species(earlier, *layer))
        layer->is_active = choose(earlier.is_active, 0.0, layer->is_active);
    for (std::size_t s = 0; s < rates.size(); ++s)
      if (layer->rates[s] != rates[s])
        sums[s] = choose(layer->is_active,
                         layer->rates[s] + (sums[s] - rates[s]), sums[s]);
    layers.push_back(std::move(*layer));
  }
  return sums;
}

} // namespace warren
