#include "methods/common/step_monitors.hpp"

#include <algorithm>

#include "methods/common/sliding_layers.hpp"
#include "model/equations.hpp"
#include "symbolic/limits.hpp"

namespace warren {
namespace {

/// dt |df/du| from which a frozen Jacobian can hide an error.
constexpr double stiff_kinetics = 5;

std::vector<Expr> coefficients_of_movement(const Model &model) {
  std::vector<Expr> coefficients;
  for (const DiffusionTerm &term : continuum_diffusion(model))
    coefficients.push_back(term.coefficient);
  for (const BoundaryCondition &condition : model.boundaries)
    coefficients.push_back(condition.expression);
  return coefficients;
}

/// Ripples of either sign can cancel in a denominator such as S + I, and feign
/// fast growth, so rates that have one are taken at max(u, 0).
std::vector<Expr> rates_beside_empty_land(const Problem &problem) {
  std::vector<Expr> rates = with_limits(rates_with_sliding_layers(problem),
                                        problem.model.parameter_values());
  if (std::ranges::none_of(nodes_of(rates), is_limit_test))
    return rates;
  const std::vector<bool> kept =
      non_negative_species(problem.model, problem.domain, problem.landscape,
                           problem.start, problem.end);
  for (Expr &rate : rates)
    rate = substitute(rate, [&](Symbol u) {
      return u.kind == Symbol::Kind::species && kept[u.index]
                 ? Expr::apply(Op::max, {u, 0.0})
                 : Expr(u);
    });
  return rates;
}

} // namespace

StepMonitors::StepMonitors(const Problem &problem, const Nodes &nodes)
    : problem_(problem), nodes_(nodes), rates_(local_rates(problem.model)),
      solved_rates_(rates_beside_empty_land(problem)),
      growth_(problem, solved_rates_, nodes),
      forcing_(rates_, problem.model, problem.start, problem.end),
      switches_(SwitchMonitor::if_needed(
          problem, rates_, coefficients_of_movement(problem.model), nodes)) {}

double StepMonitors::longest_step(const TrialStep &trial, double until) {
  double longest = std::min(growth_.longest_step(trial, until),
                            forcing_.longest_step(trial, until));
  if (switches_)
    longest = std::min(longest, switches_->longest_step(trial, until));
  // The sample may miss the few nodes at which a switch has a fast term on.
  if (trial.freezes_jacobian &&
      (switches_ ||
       trial.length() * growth_.fastest_decay() > stiff_kinetics)) {
    if (!ended_terms_)
      ended_terms_.emplace(problem_, solved_rates_, std::vector<StateSwitch>(),
                           nodes_);
    longest = std::min(longest, ended_terms_->longest_step(trial, until));
  }
  return longest;
}

} // namespace warren
