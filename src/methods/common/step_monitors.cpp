#include "methods/common/step_monitors.hpp"

#include <algorithm>

#include "methods/common/sliding_layers.hpp"
#include "model/equations.hpp"
#include "symbolic/limits.hpp"

namespace warren {
namespace {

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
    : rates_(local_rates(problem.model)),
      growth_(problem, rates_beside_empty_land(problem), nodes),
      forcing_(rates_, problem.model, problem.start, problem.end),
      switches_(SwitchMonitor::if_needed(
          problem, rates_, coefficients_of_movement(problem.model), nodes)) {}

double StepMonitors::longest_step(const TrialStep &trial, double until) {
  return std::min(
      {growth_.longest_step(trial, until), forcing_.longest_step(trial, until),
       switches_ ? switches_->longest_step(trial, until) : HUGE_VAL});
}

} // namespace warren
