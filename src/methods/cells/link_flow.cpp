#include "methods/cells/link_flow.hpp"

#include <algorithm>
#include <cassert>

#include "model/equations.hpp"
#include "territory/landscape/drift.hpp"
#include "territory/landscape/edges.hpp"

namespace warren {
namespace {

/// w(q, q') - w(q', q): how much oftener the act goes one way than the other.
Expr net_propensity(Act act) {
  Expr shared = 1.0;
  if (act.rate.is_uniform())
    std::swap(shared, act.rate);
  const Expr w = act.propensity();
  return shared * (w - mirror(w));
}

/// What stands for a field in the zone that a link lies in.
Expr field_in_zone(int field, CellEquations &equations) {
  std::vector<int> &used = equations.zone_fields;
  const auto k = std::ranges::find(used, field) - used.begin();
  if (k == std::ssize(used))
    used.push_back(field);
  return equations.zone_symbol(k);
}

} // namespace

CellEquations derive_cell_equations(const Model &model, const Domain &domain,
                                    const Landscape &landscape) {
  CellEquations equations{model.n_species(), local_rates(model),
                          std::vector<Expr>(model.n_species()),
                          std::vector<bool>(model.n_species())};
  const auto add_jumps = [&](const Mechanism &mechanism) {
    if (!mechanism.is_jump())
      return;
    for (const Act &act : mechanism.acts()) {
      const Expr net = net_propensity(act);
      for (int s = 0; s < model.n_species(); ++s)
        equations.flow[s] =
            equations.flow[s] + static_cast<double>(act.gain(s)) * net;
    }
  };
  const std::function<Expr(int)> in_zone = [&](int field) {
    return field_in_zone(field, equations);
  };
  const std::vector<Drift> drifts = drifts_of(model);
  const auto is_fitted = [&](const DiffusionTerm &term) {
    const auto drift = std::ranges::find(drifts, term.species, &Drift::species);
    return drift != drifts.end() &&
           (term.q == Symbol::species(term.species) ||
            std::ranges::count(drift->terms, term.q, &DiffusionTerm::q) > 0);
  };
  const auto add_diffusion = [&](const DiffusionTerm &term) {
    assert(term.species < model.n_species() && !term.q.primed);
    Expr &flow = equations.flow[term.species];
    if (!is_fitted(term))
      flow = flow + link_coefficient(term.coefficient, landscape, in_zone) *
                        (mirror(term.q) - term.q);
    if (term.q != Symbol::species(term.species))
      equations.overdraws[term.species] = true;
  };
  model.for_each_term(add_jumps, add_diffusion);
  const CellState state{model, domain, landscape.fields, landscape.initial};
  for (const Drift &drift : drifts)
    equations.flow[drift.species] =
        equations.flow[drift.species] + drift.flow(landscape, state, in_zone);
  return equations;
}

} // namespace warren
