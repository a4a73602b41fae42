#include "methods/common/timeline.hpp"

#include "methods/common/local_conditions.hpp"
#include "model/equations.hpp"

namespace warren {
namespace {

std::vector<Expr> everything_that_acts(const Problem &problem,
                                       Warnings &warnings) {
  const Model &model = problem.model;
  std::vector<Expr> expressions;
  for (const RateExpression &rate : rate_expressions(model))
    expressions.push_back(rate.expression);
  for (const BoundaryCondition &condition : model.boundaries)
    expressions.push_back(condition.expression);
  for (const Expr condition : local_conditions(expressions, problem, warnings))
    expressions.push_back(condition);
  return expressions;
}

} // namespace

Timeline::Timeline(const Problem &problem, Warnings &warnings)
    : TimeDriver(
          std::bind_front(&SwitchFinder::next,
                          SwitchFinder(everything_that_acts(problem, warnings),
                                       problem.model.parameter_values())),
          problem.model.events, problem.start) {}

} // namespace warren
