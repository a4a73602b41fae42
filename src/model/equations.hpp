#pragma once

#include <string>
#include <vector>

#include "model/model.hpp"

namespace warren {

struct RateExpression {
  Expr expression;
  Location location;
  std::string owner; ///< "the equation of 'R'", or "the rule "R -> 0"".
};

/// Every expression of the kinetics and the terms. An act gives its propensity.
std::vector<RateExpression> rate_expressions(const Model &model);

/// f by species: [kinetics] and the local mechanisms together.
std::vector<Expr> local_rates(const Model &model);

/// The continuum limit, du_s/dt = f_s + div(sum_q D_sq grad q): one term for
/// each D_sq that is not zero, by species and then q. A jump's term may have a
/// position as its q.
std::vector<DiffusionTerm> continuum_diffusion(const Model &model);

/// The jumps whose rate or factors step with position, as if(x < 1, a, b) does.
/// The gradient of a step is in no term of continuum_diffusion.
std::vector<const Mechanism *> jumps_with_steps(const Model &model);

/// d rates[s] / d u_q, by s and then q.
std::vector<std::vector<Expr>> jacobian(const std::vector<Expr> &rates,
                                        int n_species);

/// A basis of the weights c for which sum_s c_s f_s is zero whatever the state.
/// Transport conserves each species, so these totals are constant in a closed
/// domain. Parameters have their values, and the weights are small whole
/// numbers where they can be. Species that are `open`, because they cross the
/// boundary, have no part in any.
std::vector<std::vector<double>>
conserved_totals(const Model &model, const std::vector<int> &open = {});

} // namespace warren
