#include "model/positivity.hpp"

#include <algorithm>

#include "model/equations.hpp"
#include "symbolic/expansion.hpp"
#include "symbolic/limits.hpp"

namespace warren {
namespace {

Interval bounds(Expr expression, const Ranges &ranges) {
  return enclose(expression, [&](Symbol symbol) { return ranges.of(symbol); });
}

/// Whether it is a logarithm that any positive power outruns near zero.
bool is_mild_logarithm(Expr atom) {
  const auto is_algebraic = [](Expr node) {
    return node.op() <= Op::divide || node.op() == Op::sqrt ||
           (node.op() == Op::pow && node.operand(1).is_constant());
  };
  return (atom.op() == Op::log || atom.op() == Op::log10) &&
         std::ranges::all_of(nodes_of(atom.operand(0)), is_algebraic);
}

/// Term by term, with the limit u^p log(u) = 0 for p > 0.
Interval expanded_bounds(Expr expression, Expr absent, const Ranges &ranges) {
  Interval sum;
  for (Term term : expand(expression)) {
    const auto own = std::ranges::find(term.factors, absent, &Factor::atom);
    if (own != term.factors.end() && own->power > 0)
      std::erase_if(term.factors, [](const Factor &factor) {
        return is_mild_logarithm(factor.atom);
      });
    sum = sum + bounds(term.expression(), ranges);
  }
  return sum;
}

/// Bounds on an expression where one species is absent; unbounded if it has no
/// value or limit there. Each way of writing it gives true bounds, and none is
/// always the best.
Interval bounds_without(int species, Expr expression, Ranges ranges) {
  const Symbol absent = Symbol::species(species);
  ranges.species[species] = {0, 0};
  Interval best = Interval::everything();
  const auto narrow = [&](Interval found) {
    if (!found.is_empty())
      best = {std::max(best.low, found.low), std::min(best.high, found.high)};
  };
  const Interval as_typed = bounds(expression, ranges);
  narrow(as_typed);
  narrow(expanded_bounds(expression, absent, ranges));
  // Putting in a zero drops whatever it multiplies, such as the 1/u of u/u.
  if (!as_typed.is_empty())
    narrow(bounds(tidy(substitute(expression, absent, 0.0)), ranges));
  // With its tests for a finite value failed, what is left is the limit.
  const Expr limit =
      rewrite(with_limits(expression, {}, {ranges.fields}), [](Expr node) {
        return is_limit_test(node) && node.operand(1).value() > 1
                   ? std::optional<Expr>(0.0)
                   : std::nullopt;
      });
  if (const Interval found = bounds(limit, ranges);
      as_typed.is_empty() && !found.has_gaps)
    narrow(found);
  return best;
}

bool cannot_cross_zero(int species, Expr rate, const Model &model,
                       const Ranges &ranges) {
  const auto at_zero = [&](Expr expression) {
    return bounds_without(species, model.with_parameter_values(expression),
                          ranges);
  };
  const auto diffuses_safely = [&](const DiffusionTerm &term) {
    if (term.species != species)
      return true;
    const Interval coefficient = at_zero(term.coefficient);
    return term.q == Symbol::species(species) ? coefficient.high >= 0
                                              : coefficient.is(0);
  };
  // A jump has the species as a factor, and a reaction is part of `rate`.
  const auto is_harmless = [&](const ModelTerm &term) {
    return visit_term(
        term, [](const Mechanism &) { return true; }, diffuses_safely);
  };
  const auto cannot_overdraw = [&](const Ranges::Edge &edge) {
    if (edge.condition.species != species)
      return true;
    Ranges there = ranges;
    there.position = edge.position;
    return bounds_without(
               species, model.with_parameter_values(edge.condition.expression),
               there)
               .low >= 0;
  };
  const auto is_fair = [&](const Event::Change &change) {
    const Expr density = model.with_parameter_values(change.density);
    return change.species != species || bounds(density, ranges).low >= 0 ||
           bounds(tidy(density), ranges).low >= 0;
  };
  const auto leaves_some = [&](const Event &event) {
    return std::ranges::all_of(event.changes, is_fair);
  };
  return at_zero(rate).low >= 0 &&
         std::ranges::all_of(model.events, leaves_some) &&
         std::ranges::all_of(ranges.edges, cannot_overdraw) &&
         std::ranges::all_of(model.terms, is_harmless);
}

Interval range_of(const Map &map, const Model &model, const Ranges &ranges) {
  if (const auto *expression = std::get_if<Expr>(&map.source))
    return bounds(model.with_parameter_values(*expression), ranges);
  CellValues values;
  if (const auto *regions = std::get_if<RegionValues>(&map.source)) {
    for (const RegionValues::Entry &entry : regions->entries)
      values.push_back(entry.value);
    if (regions->elsewhere)
      values.push_back(*regions->elsewhere);
  } else if (const auto *list = std::get_if<CellValues>(&map.source)) {
    values = *list;
  }
  if (values.empty())
    return Interval::everything();
  const auto [least, greatest] = std::ranges::minmax(values);
  return {least, greatest};
}

} // namespace

Interval Ranges::of(Symbol symbol) const {
  const auto listed = [&](const std::vector<Interval> &list) {
    return symbol.index < std::ssize(list) ? list[symbol.index]
                                           : Interval::everything();
  };
  switch (symbol.kind) {
  case Symbol::Kind::species:
    return listed(species);
  case Symbol::Kind::field:
    return listed(fields);
  case Symbol::Kind::position:
    return position.at(symbol.index);
  case Symbol::Kind::time:
    return time;
  case Symbol::Kind::uniform_draw:
    return {0, 1};
  default:
    return Interval::everything();
  }
}

std::vector<int> Ranges::open_species(const Model &model) const {
  std::vector<int> open;
  for (const auto &[condition, position] : edges)
    if ((condition.kind == BoundaryCondition::Kind::value ||
         !model.with_parameter_values(condition.expression).is(0)) &&
        std::ranges::count(open, condition.species) == 0)
      open.push_back(condition.species);
  return open;
}

Ranges initial_ranges(const Model &model, double start, double end) {
  Ranges ranges;
  ranges.time = {start, start};
  for (const Map &field : model.fields)
    ranges.fields.push_back(range_of(field, model, ranges));
  for (const Map &density : model.initial)
    ranges.species.push_back(range_of(density, model, ranges));
  ranges.species.resize(model.species.size());
  ranges.time = {start, end};
  for (const BoundaryCondition &condition : model.boundaries)
    ranges.edges.push_back({condition, ranges.position});
  return ranges;
}

std::vector<bool> kept_non_negative(const Model &model, const Ranges &initial) {
  std::vector<bool> kept;
  Ranges ranges = initial;
  ranges.species.clear();
  for (int s = 0; s < model.n_species(); ++s) {
    kept.push_back(initial.of(Symbol::species(s)).low >= 0);
    ranges.species.push_back(kept[s] ? Interval::non_negative()
                                     : Interval::everything());
  }

  // A species that may go negative can drag others with it.
  const std::vector<Expr> rates = local_rates(model);
  for (bool settled = false; !settled;) {
    settled = true;
    for (int s = 0; s < model.n_species(); ++s)
      if (kept[s] && !cannot_cross_zero(s, rates[s], model, ranges)) {
        kept[s] = false;
        ranges.species[s] = Interval::everything();
        settled = false;
      }
  }
  return kept;
}

} // namespace warren
