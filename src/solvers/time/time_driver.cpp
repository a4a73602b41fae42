#include "solvers/time/time_driver.hpp"

#include "base/snapshot.hpp"

namespace warren {

void TimeDriver::apply_due_events(Evolution &evolution) {
  bool any = false;
  events_.take_due(evolution.time(), [&](const Event &event) {
    any = true;
    std::vector<double> before(event.changes.size());
    for (std::size_t k = 0; k < before.size(); ++k)
      before[k] = evolution.least(event.changes[k].species);
    evolution.apply(event);
    for (std::size_t k = 0; k < before.size() && warnings_.empty(); ++k)
      if (const double least = evolution.least(event.changes[k].species);
          least < 0 && before[k] >= 0)
        warnings_.push_back(
            describe_overdraft(event.changes[k], evolution.time(), least));
  });
  if (any)
    evolution.finish_events();
}

void TimeDriver::plan_leg(double from, double to) {
  const double stop = events_.next_stop(to);
  if (!leg_ || leg_->stop != stop)
    leg_ = {stop, next_switch_ ? next_switch_(from, stop) : std::nullopt};
}

/// The legs depend on the times alone, so they can be found again, to the last
/// bit, without a state.
void TimeDriver::pass_over(double from, double now, double to) {
  const auto has_happened = [](const Event &) {};
  events_.take_due(from, has_happened);
  while (from < now) {
    plan_leg(from, to);
    from = leg_->next ? leg_->next->after : leg_->stop;
    if (from > now)
      break;
    leg_.reset();
    events_.take_due(from, has_happened);
  }
}

void TimeDriver::checkpoint(Snapshot &snapshot) {
  snapshot.keep("warnings", warnings_);
}

bool TimeDriver::advance(Evolution &evolution, double time,
                         const std::function<bool()> &may_step) {
  apply_due_events(evolution);
  while (evolution.time() < time) {
    plan_leg(evolution.time(), time);
    const auto [stop, next] = *leg_;
    const double until = next ? next->before : stop;
    while (evolution.time() < until) {
      if (may_step && !may_step())
        return false;
      evolution.step(until);
    }
    leg_.reset();
    if (next)
      evolution.cross_switch(next->after);
    apply_due_events(evolution);
  }
  return true;
}

} // namespace warren
