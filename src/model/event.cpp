#include "warren/model/event.hpp"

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
  while (next_ < queue_.size() && queue_[next_].first <= now)
    happen(*queue_[next_++].second);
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
