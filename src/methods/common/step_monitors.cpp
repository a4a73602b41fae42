#include "methods/common/step_monitors.hpp"

#include "methods/common/sliding_layers.hpp"
#include "model/equations.hpp"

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

} // namespace

StepMonitors::StepMonitors(const Problem &problem, const Nodes &nodes)
    : rates_(local_rates(problem.model)),
      growth_(problem, rates_with_sliding_layers(problem), nodes),
      forcing_(rates_, problem.model, problem.start, problem.end),
      switches_(SwitchMonitor::if_needed(
          problem, rates_, coefficients_of_movement(problem.model), nodes)) {}

double StepMonitors::longest_step(const TrialStep &trial, double until) {
  return std::min(
      {growth_.longest_step(trial, until), forcing_.longest_step(trial, until),
       switches_ ? switches_->longest_step(trial, until) : HUGE_VAL});
}

} // namespace warren
