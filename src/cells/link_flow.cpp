#include "link_flow.hpp"

#include <algorithm>

#include "warren/model/equations.hpp"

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

/// Two resistances in series. The plain mean where the signs differ.
Expr harmonic_mean(Expr a, Expr b) {
  if (a == b)
    return a;
  const Expr product = a * b;
  const Expr sum = a + b;
  const Expr opposed = Expr::apply(Op::less, {product, 0.0});
  const Expr nothing = Expr::apply(Op::equal, {product, 0.0});
  return choose(opposed, 0.5 * sum, choose(nothing, 0.0, 2.0 * product / sum));
}

/// D on a link: with the species at the link's mean, and the habitat of each
/// end in series. So a front moves on where D vanishes with the density, and
/// the flow across a habitat edge is exact.
Expr link_coefficient(Expr coefficient, const Landscape &landscape,
                      CellEquations &equations) {
  const auto seen_from = [&](bool primed) {
    return substitute(coefficient, [&](Symbol symbol) -> Expr {
      if (symbol.kind == Symbol::Kind::species)
        return 0.5 * (Expr(symbol) + mirror(symbol));
      if (symbol.kind == Symbol::Kind::field &&
          !landscape.zone_values[symbol.index].empty()) {
        std::vector<int> &used = equations.zone_fields;
        const auto k = std::ranges::find(used, symbol.index) - used.begin();
        if (k == std::ssize(used))
          used.push_back(symbol.index);
        return equations.zone_symbol(k);
      }
      return primed ? mirror(symbol) : symbol;
    });
  };
  const Expr here = seen_from(false);
  return harmonic_mean(here, seen_from(true));
}

} // namespace

CellEquations derive_cell_equations(const Model &model,
                                    const Landscape &landscape) {
  CellEquations equations{model.n_species(), local_rates(model),
                          std::vector<Expr>(model.n_species()),
                          std::vector<bool>(model.n_species())};
  for (const Mechanism &mechanism : model.mechanisms) {
    if (!mechanism.is_jump())
      continue;
    for (const Act &act : mechanism.acts()) {
      const Expr net = net_propensity(act);
      for (int s = 0; s < model.n_species(); ++s)
        equations.flow[s] =
            equations.flow[s] + static_cast<double>(act.gain(s)) * net;
    }
  }
  for (const DiffusionTerm &term : model.diffusion) {
    const Expr d = link_coefficient(term.coefficient, landscape, equations);
    Expr &flow = equations.flow[term.species];
    flow = flow + d * (mirror(term.q) - term.q);
    if (term.q != Symbol::species(term.species))
      equations.overdraws[term.species] = true;
  }
  return equations;
}

} // namespace warren
