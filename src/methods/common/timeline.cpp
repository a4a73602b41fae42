#include "methods/common/timeline.hpp"

#include <utility>

#include "base/snapshot.hpp"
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
    : switches_(everything_that_acts(problem, warnings),
                problem.model.parameter_values()),
      events_(problem.model.events, problem.start) {}

void Timeline::apply_due_events(Solver &solver) {
  events_.take_due(solver.time(), [&](const Event &event) {
    std::vector<SpeciesSummary> before(event.changes.size());
    for (std::size_t k = 0; k < before.size(); ++k)
      before[k] = solver.summary(event.changes[k].species);
    solver.apply(event);
    for (std::size_t k = 0; k < before.size() && warnings_.empty(); ++k)
      if (const double least = solver.summary(event.changes[k].species).min;
          least < 0 && before[k].min >= 0)
        warnings_.push_back(
            describe_overdraft(event.changes[k], solver.time(), least));
  });
}

/// The stops depend on the times alone, so they can be found again, to the last
/// bit, without a solver.
void Timeline::pass_over(double from, double now, double to) {
  const auto has_happened = [](const Event &) {};
  events_.take_due(from, has_happened);
  while (from < now) {
    const double stop = events_.next_stop(to);
    const std::optional<Switch> next = switches_.next(from, stop);
    const double reached = next ? next->after : stop;
    if (reached > now)
      break;
    from = reached;
    events_.take_due(from, has_happened);
  }
  search_start_ = from;
}

void Timeline::checkpoint(Snapshot &snapshot) {
  snapshot.keep("warnings", warnings_);
}

bool Timeline::advance(Solver &solver, double time,
                       const std::function<bool()> &carry_on) {
  return lead(solver, time, {}, carry_on);
}

bool Timeline::advance_while(Solver &solver, double time,
                             const std::function<bool()> &may_step) {
  return lead(solver, time, may_step, {});
}

bool Timeline::lead(Solver &solver, double time,
                    const std::function<bool()> &may_step,
                    const std::function<bool()> &carry_on) {
  apply_due_events(solver);
  while (solver.time() < time) {
    const double stop = events_.next_stop(time);
    const std::optional<Switch> next = switches_.next(
        std::exchange(search_start_, {}).value_or(solver.time()), stop);
    const double until = next ? next->before : stop;
    while (solver.time() < until) {
      if (may_step && !may_step())
        return false;
      solver.step(until);
      if (carry_on && !carry_on() && solver.time() < time)
        return false;
    }
    if (next)
      solver.cross_switch(next->after);
    apply_due_events(solver);
  }
  return true;
}

} // namespace warren
