#pragma once

#include <cmath>

#include "methods/stochastic/process.hpp"
#include "methods/stochastic/rate_classes.hpp"

namespace warren {

/// Whole numbers of animals, by cell and then species.
using Counts = std::vector<double>;

/// How often each transition came up.
struct EventCounts {
  explicit EventCounts(std::size_t n_transitions = 0)
      : happened(n_transitions), unmet(n_transitions), negative(n_transitions) {
  }

  std::vector<std::int64_t> happened;
  /// Left out, since they would have taken an animal that was not there.
  std::vector<std::int64_t> unmet;
  /// Left out, since the rate was negative. They come up at its magnitude.
  std::vector<std::int64_t> negative;
};

inline constexpr std::array event_lists{
    &EventCounts::happened, &EventCounts::unmet, &EventCounts::negative};

/// How far a replicate has come within a step. With its counts, that is all it
/// needs to go on.
struct Course {
  double time = 0;
  double window = HUGE_VAL; ///< The length to try for the next one.
  double legs = 0;
};

/// Takes one replicate at a time through its events, exactly.
///
/// Where rates depend on time, events are proposed at a bound that holds for a
/// window of time, and kept with the chance rate/bound (Lewis and Shedler's
/// thinning). The length of the windows affects only the cost.
class alignas(64) Engine {
public:
  explicit Engine(const JumpProcess &process);

  /// Goes one leg of the step from `from` to `to`: to its end, or for a fixed
  /// number of draws. Changes `counts`, adds to `events`, and returns the
  /// draws. What happens depends on `counts` and the arguments alone. Throws
  /// ComputationError if a rate is no number.
  double advance(Course &course, double from, double to, std::uint64_t key);

  /// The events in a unit of time, at this instant.
  double event_rate(double time);

  Counts counts;
  EventCounts events;

private:
  struct Site {
    std::uint32_t kind;
    std::int32_t here;
    std::int32_t there;
    RateKernel::At at;
  };
  /// A stretch of time for which the bounds hold.
  struct Window {
    double start = 0;
    double end = 0;
    double elapsed = 0;
    bool is_thinned = false; ///< Whether rates vary within it.
    std::int64_t kept = 0;
    std::int64_t thinned = 0;
  };
  enum class Ending : std::uint8_t { elapsed, wasteful, stale, leg_done };

  [[nodiscard]] Site site_at(std::size_t number) const;
  [[nodiscard]] double bound_at(std::size_t number) const;
  [[nodiscard]] std::size_t bound_everywhere(double from, double to);
  [[nodiscard]] Window open_window(double start, double to, double &length);
  [[nodiscard]] Ending run_window(Window &window);
  [[nodiscard]] bool try_event(const RateClasses::Draw &draw, Window &window);
  [[nodiscard]] std::int32_t pick_exit(int walk, std::int32_t cell);
  [[nodiscard]] bool change_counts(const Channel &channel, int sign,
                                   const Site &site);
  void refresh(const Channel &channel, const Site &site);
  void refresh_site(std::uint32_t number);
  [[noreturn]] void throw_undefined(std::size_t number,
                                    const RateKernel::Moment &instant,
                                    double time) const;

  const JumpProcess &process_;
  RateClasses classes_;
  RandomStream random_;
  std::vector<RateKernel::Moment> windows_;  ///< By kind.
  std::vector<RateKernel::Moment> instants_; ///< By kind.
  std::vector<double> bounds_;               ///< By site, as a window opens.
  bool uses_time_ = false;
  bool is_stale_ = false; ///< Whether some bound did not fit its class.
  double span_ = 0;
  std::int64_t draws_ = 0; ///< In this leg.
};

} // namespace warren
