#include "methods/stochastic/process.hpp"

#include <algorithm>
#include <numeric>

#include <fmt/core.h>

#include "methods/stochastic/links.hpp"
#include "methods/stochastic/site_plan.hpp"
#include "methods/stochastic/stand_ins.hpp"
#include "territory/landscape/edges.hpp"

namespace warren {
namespace {

/// `for_each(put)` calls put(cell, item) for every item, in the same order each
/// time.
template <class ForEach>
ListsByCell list_by_cell(std::size_t n_cells, const ForEach &for_each) {
  ListsByCell lists{std::vector<std::uint32_t>(n_cells + 1)};
  for_each([&](std::size_t cell, std::size_t) { ++lists.offsets[cell + 1]; });
  std::partial_sum(lists.offsets.begin(), lists.offsets.end(),
                   lists.offsets.begin());
  lists.items.resize(lists.offsets.back());
  std::vector<std::uint32_t> next = lists.offsets;
  for_each([&](std::size_t cell, std::size_t item) {
    lists.items[next[cell]++] = static_cast<std::uint32_t>(item);
  });
  return lists;
}

void find_reservoirs(JumpProcess &process) {
  const Problem &problem = process.problem;
  double number = 0;
  for (const BoundaryPatch &patch : problem.landscape.boundaries) {
    ++number;
    if (patch.condition.kind != BoundaryCondition::Kind::value ||
        lattice_of(problem.domain) != nullptr)
      continue;
    process.has_reservoirs = true;
    std::vector<double> &holder = process.holders[patch.condition.species];
    holder.resize(process.n_cells);
    SitePlan vertices(process);
    for (const std::int32_t vertex : patch.facets.vertices)
      vertices.sites.here.push_back(problem.domain.mesh()->cell_of(vertex));
    vertices.require_non_negative(patch.condition.expression, "this value",
                                  patch.condition.location);
    for (const std::int32_t cell : vertices.sites.here)
      holder[cell] = number;
  }
}

SitePlan plan_cells(const JumpProcess &process) {
  SitePlan plan(process);
  plan.sites.here.resize(process.n_cells);
  std::iota(plan.sites.here.begin(), plan.sites.here.end(), 0);
  auto &weights = plan.sites.given[StandIns(process.problem.model).weight()];
  for (const std::int32_t cell : plan.sites.here)
    weights.push_back(process.individuals *
                      process.problem.domain.cell_measure(cell));
  for (std::size_t k = 0; k < process.transitions.size(); ++k) {
    const Transition &local = process.transitions[k];
    if (local.is_jump)
      continue;
    plan.require_non_negative(local.rate, "the rate of " + local.name,
                              local.location);
    plan.add({local.changes, k, local.follows_sign}, local.propensity);
  }
  return plan;
}

/// The sites of the links, with no channels yet.
SitePlan plan_links(const JumpProcess &process, Warnings &warnings) {
  const Problem &problem = process.problem;
  const StandIns stand_ins(problem.model);
  std::vector<Expr> jumps;
  for (const Transition &transition : process.transitions)
    if (transition.is_jump)
      jumps.push_back(transition.propensity.whole());
  SitePlan plan(process);
  if (jumps.empty())
    return plan;
  std::vector<Symbol> zoned = symbols_of(jumps);
  std::erase_if(zoned, [&](Symbol symbol) {
    return symbol.kind != Symbol::Kind::field ||
           symbol.index < stand_ins.in_zone(0).index;
  });

  const PositiveLinks links = positive_links(problem.domain, !zoned.empty());
  auto &weights = plan.sites.given[stand_ins.weight()];
  for (const CellPair &pair : links.pairs) {
    plan.sites.here.push_back(pair.here);
    plan.sites.there.push_back(pair.there);
    weights.push_back(process.individuals * pair.weight);
  }
  for (const Symbol symbol : zoned) {
    const int field = symbol.index - stand_ins.in_zone(0).index;
    std::vector<double> &values = plan.sites.given[symbol];
    for (const CellPair &pair : links.pairs)
      values.push_back(problem.landscape.zone_values[field][pair.zone]);
    plan.sites.given[stand_ins.in_zone(field)] = values;
  }
  if (links.excess > 1e-6)
    warnings.push_back(fmt::format(
        "{:.3g}% of the mesh's links are negative, and no animal can cross "
        "those. Leaving them out would raise the diffusivity by {:.2g}% on "
        "average, so the links beside them are weakened to match. Expect the "
        "spread to differ from the cell model's by up to about that much. A "
        "box, a raster or a mesh without obtuse angles has no such error.",
        100 * links.negative_share, 100 * links.excess));
  return plan;
}

/// Makes a jump a channel of its cell, if its propensity is something fixed for
/// each link times something of that cell alone. That spares the neighbours
/// from being looked at after each event.
bool try_as_walk(std::size_t k, const Sites &links, SitePlan &cells,
                 JumpProcess &process) {
  const Transition &jump = process.transitions[k];
  const auto &[timing, place, crowd] = jump.propensity;
  if (crowd.uses_primed())
    return false;
  const StandIns stand_ins(process.problem.model);
  const std::vector<double> out = links.evaluate(place * stand_ins.weight());
  const std::vector<double> back =
      links.evaluate(mirror(place) * stand_ins.weight());
  const auto is_sound = [](double weight) { return weight >= 0; };
  if (!std::ranges::all_of(out, is_sound) ||
      !std::ranges::all_of(back, is_sound))
    return false;

  const auto walk = static_cast<int>(process.exit_odds.size());
  const std::vector<std::uint32_t> &offsets = process.neighbours.offsets;
  std::vector<double> &exits = cells.sites.given[stand_ins.exits(walk)];
  exits.resize(process.n_cells);
  std::vector<double> odds(offsets.back());
  std::vector<std::uint32_t> next = offsets;
  bool is_even = true;
  for (std::size_t link = 0; link < links.size(); ++link) {
    odds[next[links.here[link]]++] = exits[links.here[link]] += out[link];
    odds[next[links.there[link]]++] = exits[links.there[link]] += back[link];
    is_even = is_even && out[link] == out[0] && back[link] == out[0];
  }
  for (std::size_t cell = 0; cell < process.n_cells; ++cell)
    for (std::uint32_t e = offsets[cell]; e < offsets[cell + 1]; ++e)
      odds[e] = exits[cell] > 0 ? odds[e] / exits[cell] : 1;
  process.exit_odds.push_back(is_even ? std::vector<double>()
                                      : std::move(odds));
  cells.channels.push_back({jump.changes, k, false, walk});
  cells.rates.push_back(
      Propensity{timing, stand_ins.exits(walk), crowd}.whole());
  return true;
}

void plan_jumps(SitePlan &cells, SitePlan &links, JumpProcess &process) {
  const Sites &ends = links.sites;
  process.neighbours = list_by_cell(process.n_cells, [&](const auto &put) {
    for (std::size_t link = 0; link < ends.size(); ++link) {
      put(ends.here[link], ends.there[link]);
      put(ends.there[link], ends.here[link]);
    }
  });
  for (std::size_t k = 0; k < process.transitions.size(); ++k) {
    const Transition &jump = process.transitions[k];
    if (!jump.is_jump)
      continue;
    for (const bool primed : {false, true})
      links.require_non_negative(on_side(jump.rate, primed),
                                 "the rate of " + jump.name, jump.location);
    if (!try_as_walk(k, ends, cells, process))
      links.add_both_ways({jump.changes, k}, jump.propensity);
  }
}

/// With each density as its count times that of one animal.
Expr in_counts(Expr rate, const JumpProcess &process) {
  const StandIns stand_ins(process.problem.model);
  return substitute(rate, [&](Symbol symbol) -> Expr {
    const Expr unit = stand_ins.unit();
    if (const int s = symbol.index; symbol.kind == Symbol::Kind::species)
      return on_side(process.held_density(s, Symbol::species(s) * unit),
                     symbol.primed);
    const int s = stand_ins.species_of_step(symbol);
    if (s < 0)
      return symbol;
    return on_side(process.holders[s].empty()
                       ? unit
                       : choose(stand_ins.holder(s), 0.0, unit),
                   symbol.primed);
  });
}

void add_kind(SitePlan &plan, JumpProcess &process) {
  const bool is_cells = process.kinds.empty();
  if (!is_cells && (plan.channels.empty() || plan.sites.size() == 0))
    return;
  for (Expr &rate : plan.rates)
    rate = in_counts(rate, process);
  for (std::uint32_t row = 0; !is_cells && row < plan.sites.size(); ++row)
    process.pairs.push_back({plan.sites.here[row], plan.sites.there[row],
                             static_cast<std::uint32_t>(process.kinds.size()),
                             row});
  process.kinds.push_back(
      {RateKernel(plan.rates, plan.sites), std::move(plan.channels)});
}

/// Notes which links and faces each event has a bearing on.
void find_dependents(JumpProcess &process) {
  process.pairs_at = list_by_cell(process.n_cells, [&](const auto &put) {
    for (std::size_t k = 0; k < process.pairs.size(); ++k) {
      const PairSite &pair = process.pairs[k];
      put(pair.here, k);
      if (pair.there != pair.here)
        put(pair.there, k);
    }
  });
  for (SiteKind &kind : process.kinds)
    for (Channel &channel : kind.channels)
      for (const Transition::Change &change : channel.changes)
        for (const SiteKind &other : std::span(process.kinds).subspan(1))
          channel.stirs_pairs |= other.kernel.reads(change.species);
}

void compile_rates(JumpProcess &process, Warnings &warnings) {
  std::string source = rate_prelude();
  for (std::size_t k = 0; k < process.kinds.size(); ++k)
    source += process.kinds[k].kernel.source(k);
  process.code = NativeCode::compile(source, warnings);
  for (std::size_t k = 0; process.code && k < process.kinds.size(); ++k)
    process.kinds[k].kernel.adopt(*process.code, k);
}

} // namespace

JumpProcess::JumpProcess(const Problem &problem,
                         const EnsembleSettings &settings, Warnings &warnings)
    : problem(problem), individuals(settings.individuals),
      n_cells(problem.domain.n_cells()), n_species(problem.model.n_species()),
      transitions(derive_transitions(problem.model, settings.typed_kinetics,
                                     problem.landscape)),
      holders(n_species) {
  if (n_cells > 300'000'000)
    throw InputError(settings.location,
                     "individuals can be followed on 300 million cells at "
                     "most. Use fewer cells.");
  find_reservoirs(*this);
  SitePlan cells = plan_cells(*this);
  SitePlan links = plan_links(*this, warnings);
  plan_jumps(cells, links, *this);
  add_kind(cells, *this);
  add_kind(links, *this);
  for (SitePlan &faces : plan_boundaries(*this))
    add_kind(faces, *this);
  find_dependents(*this);
  if (settings.compile)
    compile_rates(*this, warnings);
}

Expr JumpProcess::held_density(int species, Expr otherwise) const {
  if (holders[species].empty())
    return otherwise;
  const Expr holder = StandIns(problem.model).holder(species);
  double number = 0;
  for (const BoundaryPatch &patch : problem.landscape.boundaries) {
    ++number;
    if (patch.condition.species == species &&
        patch.condition.kind == BoundaryCondition::Kind::value)
      otherwise = choose(Expr::apply(Op::equal, {holder, number}),
                         patch.condition.expression, otherwise);
  }
  return otherwise;
}

} // namespace warren
