#include "warren/simulation/timeline.hpp"

#include "local_conditions.hpp"

namespace warren {
namespace {

std::vector<Expr> everything_that_acts(const Problem &problem,
                                       Warnings &warnings) {
  const Model &model = problem.model;
  std::vector<Expr> expressions = model.kinetics;
  for (const DiffusionTerm &term : model.diffusion)
    expressions.push_back(term.coefficient);
  for (const Mechanism &mechanism : model.mechanisms)
    for (const Act &act : mechanism.acts())
      expressions.push_back(act.propensity());
  for (const BoundaryCondition &condition : model.boundaries)
    expressions.push_back(condition.expression);
  for (const Expr condition : local_conditions(expressions, problem, warnings))
    expressions.push_back(condition);
  return expressions;
}

} // namespace

Timeline::Timeline(const Problem &problem, Warnings &warnings)
    : switches_(everything_that_acts(problem, warnings),
                problem.model.parameter_values()) {}

bool Timeline::advance(Solver &solver, double time,
                       const std::function<bool()> &carry_on) const {
  while (solver.time() < time) {
    const std::optional<Switch> next = switches_.next(solver.time(), time);
    const double until = next ? next->before : time;
    while (solver.time() < until) {
      solver.step(until);
      if (carry_on && !carry_on() && solver.time() < time)
        return false;
    }
    if (next)
      solver.cross_switch(next->after);
  }
  return true;
}

} // namespace warren
