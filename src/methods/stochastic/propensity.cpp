#include "methods/stochastic/propensity.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "methods/stochastic/stand_ins.hpp"
#include "methods/stochastic/terms.hpp"
#include "symbolic/derivative.hpp"
#include "symbolic/limits.hpp"

namespace warren {
namespace {

bool has_animals(Expr e) { return e.uses(Symbol::Kind::species); }

bool has_whole_power(const Factor &factor) {
  return factor.power >= 1 && factor.power == std::floor(factor.power);
}

Expr at_least_zero(Expr e) { return Expr::apply(Op::max, {e, 0.0}); }

Expr step_of(Symbol species, const Model &model) {
  return on_side(StandIns(model).step(species.index), species.primed);
}

Expr falling_factorial(Symbol species, double count, const Model &model) {
  Expr product = species;
  for (int k = 1; k < count; ++k)
    product = product * at_least_zero(species - static_cast<double>(k) *
                                                    step_of(species, model));
  return product;
}

/// Where there are no animals to pick, the rest is not asked for: it may be
/// 0/0, as in S I/(S + I).
Expr if_any(Expr picks, Expr rest) {
  return has_animals(rest) ? choose(picks, picks * rest, 0.0) : picks * rest;
}

std::vector<Symbol> species_in(Expr expression) {
  std::vector<Symbol> species = symbols_of(expression);
  std::erase_if(species,
                [](Symbol q) { return q.kind != Symbol::Kind::species; });
  return species;
}

bool counts_places(Expr factor, const Model &model) {
  return has_animals(factor) &&
         std::ranges::all_of(species_in(factor), [&](Symbol q) {
           return range_among_animals(derivative(factor, q), model).high <= 0;
         });
}

/// The free places that are left once `taken` of the act's newcomers are in.
Expr places_left(Expr places, int taken, const Act &act, const Model &model) {
  const std::vector<Symbol> occupants = species_in(places);
  std::vector<Symbol> newcomers;
  for (const Symbol q : occupants)
    for (int k = 0; k < act.gain(q.index, q.primed); ++k)
      newcomers.push_back(q);
  newcomers.resize(taken,
                   newcomers.empty() ? occupants.front() : newcomers.back());
  return at_least_zero(substitute(places, [&](Symbol q) -> Expr {
    const auto count = static_cast<double>(std::ranges::count(newcomers, q));
    return count > 0 ? q + count * step_of(q, model) : q;
  }));
}

} // namespace

Expr Propensity::whole() const {
  // Grouped so that what never changes is one factor.
  return timing.uses(Symbol::Kind::time) ? timing * (place * crowd)
                                         : (timing * place) * crowd;
}

Propensity propensity_of(const Term &term, const Model &model) {
  constexpr double largest_party = 64;
  Propensity result{term.coefficient};
  Expr picks = 1.0;
  for (const Factor &factor : term.factors) {
    const Expr atom = factor.atom;
    if (atom.is_uniform())
      result.timing = times(result.timing, factor);
    else if (!has_animals(atom) && !atom.uses(Symbol::Kind::time))
      result.place = times(result.place, factor);
    else if (atom.op() == Op::symbol && has_whole_power(factor) &&
             factor.power <= largest_party)
      picks = picks * falling_factorial(atom.symbol(), factor.power, model);
    else
      result.crowd = times(result.crowd, factor);
  }
  result.crowd = picks.is(1)
                     ? with_limits(result.crowd, model.parameter_values())
                     : if_any(picks, result.crowd);
  return result;
}

Propensity propensity_of(const Act &act, const Model &model) {
  Expr product = act.rate;
  std::map<std::pair<std::string, bool>, int> places_taken;
  for (const Participant &party : act.left) {
    const Expr quantity = on_side(party.quantity, party.primed);
    if (!counts_places(quantity, model)) {
      product = product * pow(quantity, static_cast<double>(party.count));
      continue;
    }
    for (int k = 0; k < party.count; ++k) {
      const int taken = places_taken[{party.name, party.primed}]++;
      product =
          product *
          (taken == 0 ? quantity : places_left(quantity, taken, act, model));
    }
  }

  Term others = outer_factors(with_known_exponents(product, model));
  Expr animals = 1.0;
  std::erase_if(others.factors, [&](const Factor &factor) {
    const Op op = factor.atom.op();
    const bool counts_animals =
        (op == Op::symbol || op == Op::add || op == Op::subtract) &&
        has_animals(factor.atom) && has_whole_power(factor) &&
        !counts_places(factor.atom, model);
    if (counts_animals)
      animals = times(animals, factor);
    return counts_animals;
  });
  Expr picks = 0.0;
  for (const Term &term : multiply_out(animals))
    picks = picks + propensity_of(term, model).whole();
  Propensity result = propensity_of(others, model);
  result.crowd = if_any(picks, result.crowd);
  return result;
}

Expr with_known_exponents(Expr expression, const Model &model) {
  return rewrite(expression, [&](Expr node) -> std::optional<Expr> {
    if (node.op() != Op::pow || !has_animals(node.operand(0)))
      return std::nullopt;
    return pow(with_known_exponents(node.operand(0), model),
               model.with_parameter_values(node.operand(1)));
  });
}

Interval range_among_animals(Expr expression, const Model &model) {
  return enclose(model.with_parameter_values(expression), [](Symbol symbol) {
    return symbol.kind == Symbol::Kind::species ||
                   symbol.kind == Symbol::Kind::field
               ? Interval::non_negative()
               : Interval::everything();
  });
}

} // namespace warren
