#pragma once

#include <functional>
#include <vector>

#include "symbolic/expression.hpp"
#include "warren/support/error.hpp"

namespace warren {

/// A cull or a release: new densities, all worked out from the old ones.
struct Event {
  struct Change {
    int species = 0;
    Expr density; ///< Of the species, fields, position, parameters and time.
    Location location;
  };

  std::vector<double> times;
  std::vector<Change> changes;

  [[nodiscard]] std::vector<Expr> densities() const;
};

/// The events that are still to come, by time and then in the order typed.
class EventQueue {
public:
  /// Those before `start` never happen. The events must outlive the queue.
  EventQueue(const std::vector<Event> &events, double start);

  /// The time of the next event, if that is before `time`; otherwise `time`.
  [[nodiscard]] double next_stop(double time) const;

  /// Hands over each event whose time has come, to within round-off.
  void take_due(double time, const std::function<void(const Event &)> &happen);

private:
  std::vector<std::pair<double, const Event *>> queue_;
  std::size_t next_ = 0;
};

/// Whether it varies with place, and not with any species.
bool is_about_place(Expr expression);

/// With if(c, a, b) as c a + (1 - c) b where c is about the place. A node on
/// the edge of a cull, or the well-mixed model, can then take a share of c.
Expr with_shared_edges(Expr density);

/// For an event whose result is no number. The state is left as it was.
[[noreturn]] void throw_undefined_change(const Event::Change &change,
                                         double time);

/// For an event that took more animals than there were.
std::string describe_overdraft(const Event::Change &change, double time,
                               double least);

} // namespace warren
