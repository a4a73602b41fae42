#pragma once

#include <cmath>
#include <functional>

#include "model/event.hpp"
#include "symbolic/switch_times.hpp"

namespace warren {

class Snapshot;

/// A state that can be moved through time: that of a method in space, or of the
/// well-mixed model with its sensitivities.
class Evolution {
public:
  virtual ~Evolution() = default;

  [[nodiscard]] virtual double time() const = 0;

  /// Takes one step, which ends at `until` or before. Throws ComputationError
  /// if there is no way forward, and then keeps its last sound state.
  virtual void step(double until) = 0;

  /// Moves the time a few round-offs on, over a jump in the equations.
  virtual void cross_switch(double after) = 0;

  /// Makes an event happen now. Throws ComputationError if it gives no number.
  virtual void apply(const Event &event) = 0;
  /// Follows the last of the events that fall on one time.
  virtual void finish_events() {}

  /// A species' least density.
  virtual double least(int species) = 0;
};

/// The event loop of every command. It leads an Evolution through time, so that
/// a step ends wherever a condition on time switches, and makes events happen.
class TimeDriver {
public:
  /// As SwitchFinder::next.
  using NextSwitch =
      std::function<std::optional<Switch>(double from, double to)>;

  /// The events must outlive the driver.
  TimeDriver(NextSwitch next_switch, const std::vector<Event> &events,
             double start)
      : next_switch_(std::move(next_switch)), events_(events, start) {}

  /// Returns whether `time` was reached. Events at that time have then
  /// happened. `may_step` is asked before every step, when all that was due has
  /// happened, so that is the moment for a checkpoint.
  bool advance(Evolution &evolution, double time,
               const std::function<bool()> &may_step = {});

  /// Passes over what was done before a checkpoint at `now`, which was taken on
  /// the way from `from` to `to`.
  void pass_over(double from, double now, double to);
  void checkpoint(Snapshot &snapshot);

  /// Infinite if there is none.
  [[nodiscard]] double next_event_time() const {
    return events_.next_stop(HUGE_VAL);
  }
  /// Of the events so far.
  [[nodiscard]] const Warnings &warnings() const { return warnings_; }

private:
  /// A stretch of time with no event, and no switch but at its end.
  struct Leg {
    double stop; ///< How far the search for a switch went.
    std::optional<Switch> next;
  };

  void plan_leg(double from, double to);
  void apply_due_events(Evolution &evolution);

  NextSwitch next_switch_;
  EventQueue events_;
  Warnings warnings_;
  std::optional<Leg> leg_; ///< The one that is under way.
};

} // namespace warren
