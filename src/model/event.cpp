#include "model/event.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

namespace warren {

std::vector<Expr> Event::densities() const {
  std::vector<Expr> result(changes.size());
  std::ranges::transform(changes, result.begin(), &Change::density);
  return result;
}

EventQueue::EventQueue(const std::vector<Event> &events, double start) {
  for (const Event &event : events)
    for (const double time : event.times)
      if (time >= start)
        queue_.emplace_back(time, &event);
  std::ranges::sort(queue_);
}

double EventQueue::next_stop(double time) const {
  return next_ < queue_.size() ? std::min(queue_[next_].first, time) : time;
}

void EventQueue::take_due(double time,
                          const std::function<void(const Event &)> &happen) {
  // The third frame at every = 0.3 is at 0.8999999999999999.
  const double now = time + 1e-15 * std::abs(time);
  // One that fails stays due.
  for (; next_ < queue_.size() && queue_[next_].first <= now; ++next_)
    happen(*queue_[next_].second);
}

bool is_about_place(Expr expression) {
  return !expression.uses(Symbol::Kind::species) && !expression.is_uniform();
}

Expr with_shared_edges(Expr density) {
  return rewrite(density, [](Expr node) -> std::optional<Expr> {
    if (node.op() != Op::choose || !node.uses(Symbol::Kind::species))
      return std::nullopt;
    const Expr c = node.operand(0);
    const Expr a = with_shared_edges(node.operand(1));
    const Expr b = with_shared_edges(node.operand(2));
    if (is_about_place(c)) {
      const Expr inside = Expr::apply(Op::not_equal, {c, 0.0});
      const Expr outside = Expr::apply(Op::equal, {c, 0.0});
      return choose(inside, inside * a, 0.0) +
             choose(outside, outside * b, 0.0);
    }
    if (c.op() == Op::logical_and)
      return with_shared_edges(
          choose(c.operand(0), choose(c.operand(1), a, b), b));
    if (c.op() == Op::logical_or)
      return with_shared_edges(
          choose(c.operand(0), a, choose(c.operand(1), a, b)));
    return choose(c, a, b);
  });
}

void throw_undefined_change(const Event::Change &change, double time) {
  throw ComputationError(change.location.annotate(fmt::format(
      "at time {:.7g} this event gives a density that is not a finite number. "
      "Look for a division by zero, and guard it with if().",
      time)));
}

std::string describe_overdraft(const Event::Change &change, double time,
                               double least) {
  return change.location.annotate(fmt::format(
      "at time {:.7g} this event leaves a negative density, {:.3g}. If it is a "
      "cull, write it as max(0, ...).",
      time, least));
}

} // namespace warren
