#include "methods/stochastic/site_plan.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include <fmt/core.h>

#include "methods/stochastic/stand_ins.hpp"
#include "territory/landscape/edges.hpp"

namespace warren {
namespace {

/// As the cell model, this extrapolates to the wall from the next cell inwards:
/// u + (u - u')/2. The slope is limited to twice the lesser density, or else a
/// lone animal would count as one and a half there. That limit gives way in a
/// crowd, so that the mean still tends to the cell model.
std::vector<Expr> densities_at_wall(const JumpProcess &process) {
  const Expr crowd = 16.0 * StandIns(process.problem.model).unit();
  std::vector<Expr> densities;
  densities.reserve(process.n_species);
  for (int s = 0; s < process.problem.model.n_species(); ++s)
    densities.emplace_back(Symbol::species(s));
  if (lattice_of(process.problem.domain) == nullptr)
    return densities;
  for (const Transition &transition : process.transitions)
    for (const Transition::Change &change : transition.changes) {
      if (!change.primed)
        continue;
      const Expr u = Symbol::species(change.species);
      const Expr most = Expr::apply(Op::min, {u, mirror(u)});
      const Expr slack = Expr::apply(Op::max, {u - crowd, 0.0});
      const Expr rise =
          Expr::apply(Op::min, {0.5 * (u - mirror(u)), most + slack});
      densities[change.species] = u + Expr::apply(Op::max, {rise, -most});
    }
  return densities;
}

/// A site's weight is `scale` times individuals times the face's measure.
SitePlan plan_faces(const JumpProcess &process, const BoundaryPatch &patch,
                    double scale) {
  const Problem &problem = process.problem;
  SitePlan plan(process);
  std::vector<std::int64_t> cells;
  auto &weights = plan.sites.given[StandIns(problem.model).weight()];
  for (const EdgeFace &face : faces_of(patch, problem.domain)) {
    cells.push_back(face.cell);
    plan.sites.here.push_back(static_cast<std::int32_t>(face.cell));
    plan.sites.there.push_back(static_cast<std::int32_t>(face.inner));
    weights.push_back(scale * process.individuals * face.measure);
  }
  EdgeValues edge = sample_edge(patch.side, cells, problem.model,
                                problem.domain, problem.landscape);
  for (std::size_t k = 0; k < edge.symbols.size(); ++k)
    plan.sites.given[edge.symbols[k].symbol()] = std::move(edge.values[k]);
  return plan;
}

SitePlan plan_flux(JumpProcess &process, const BoundaryPatch &patch) {
  SitePlan plan = plan_faces(process, patch, 1);
  const std::vector<Expr> densities = densities_at_wall(process);
  for (Transition &term :
       flux_transitions(patch.condition, process.problem.model)) {
    const auto &[timing, place, crowd] = term.propensity;
    plan.add({term.changes, process.transitions.size(), true},
             {timing, on_faces(place, {}), on_faces(crowd, densities)});
    process.transitions.push_back(std::move(term));
  }
  return plan;
}

/// The wall is a neighbour half a cell away that never runs out. The model's
/// own jumps cross to it and back, and change the species that are fixed there.
SitePlan plan_fixed_wall(const JumpProcess &process,
                         const BoundaryPatch &patch) {
  const Problem &problem = process.problem;
  SitePlan plan = plan_faces(
      process, patch, 2 / lattice_of(problem.domain)->spacing(patch.side / 2));
  std::vector<Expr> beyond = densities_at_wall(process);
  std::vector<bool> is_fixed(process.n_species);
  for (const auto &[condition, side, facets, at_holes] :
       problem.landscape.boundaries)
    if (side == patch.side && at_holes == patch.at_holes &&
        condition.kind == BoundaryCondition::Kind::value) {
      is_fixed[condition.species] = true;
      beyond[condition.species] = on_faces(condition.expression, {});
      plan.require_non_negative(beyond[condition.species], "this value",
                                condition.location);
    }

  for (std::size_t k = 0; k < process.transitions.size(); ++k)
    if (const Transition &jump = process.transitions[k]; jump.is_jump)
      plan.add_both_ways({jump.changes, k}, jump.propensity);
  const StandIns stand_ins(problem.model);
  for (std::size_t k = 0; k < plan.channels.size(); ++k) {
    auto &changes = plan.channels[k].changes;
    std::erase_if(changes, [&](const Transition::Change &change) {
      return change.primed || !is_fixed[change.species];
    });
    plan.rates[k] = substitute(
        changes.empty() ? 0.0 : plan.rates[k], [&](Symbol symbol) -> Expr {
          if (symbol.primed && symbol.kind == Symbol::Kind::species)
            return beyond[symbol.index];
          if (symbol.primed && stand_ins.species_of_step(symbol) >= 0)
            return 0.0;
          return symbol;
        });
  }
  return plan;
}

} // namespace

void SitePlan::add(const Channel &channel, const Propensity &propensity) {
  const Expr weight = StandIns(sites.problem.model).weight();
  channels.push_back(channel);
  rates.push_back(
      Propensity{propensity.timing, propensity.place * weight, propensity.crowd}
          .whole());
}

void SitePlan::add_both_ways(Channel channel, Propensity propensity) {
  add(channel, propensity);
  for (Transition::Change &change : channel.changes)
    change.primed = !change.primed;
  propensity.place = mirror(propensity.place);
  propensity.crowd = mirror(propensity.crowd);
  add(channel, propensity);
}

void SitePlan::require_non_negative(Expr expression, const std::string &what,
                                    const Location &location) const {
  const std::vector<double> values = sites.evaluate(expression);
  if (values.empty())
    return;
  const auto [least, greatest] = std::ranges::minmax_element(values);
  // The free places of a cell that is exactly full may be -1e-16.
  const double scale =
      std::max(*greatest, expression.uses(Symbol::Kind::species) ? 1.0 : 0.0);
  if (*least < -1e-13 * scale)
    throw InputError(
        location,
        fmt::format(
            "{} is negative ({:.6g}) at the start, at {}, and nothing "
            "happens to individuals a negative number of times. Write "
            "it as max(0, ...), and give what goes the other way a "
            "rule of its own.",
            what, *least,
            describe_cell(sites.problem, sites.here[least - values.begin()])));
}

std::vector<SitePlan> plan_boundaries(JumpProcess &process) {
  std::vector<SitePlan> plans;
  std::set<std::pair<int, bool>> fixed_walls;
  for (const BoundaryPatch &patch : process.problem.landscape.boundaries)
    if (patch.condition.kind == BoundaryCondition::Kind::flux)
      plans.push_back(plan_flux(process, patch));
    else if (lattice_of(process.problem.domain) != nullptr &&
             fixed_walls.emplace(patch.side, patch.at_holes).second)
      plans.push_back(plan_fixed_wall(process, patch));
  return plans;
}

} // namespace warren
