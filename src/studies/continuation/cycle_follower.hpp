#pragma once

#include "studies/continuation/collocation.hpp"
#include "studies/continuation/diagram.hpp"

namespace warren::continuation {

/// Pseudo-arclength continuation of cycles in one direction.
class CycleFollower {
public:
  explicit CycleFollower(const Chart &chart);

  struct Result {
    std::vector<Cycle> cycles;
    FamilyEnd end = FamilyEnd::stalled;
    std::optional<Orbit>
        half; ///< If it ends by halving, a guess at that cycle.
  };

  /// From a Hopf point: an orbit that stands still, whose tangent is the mode.
  [[nodiscard]] Result from_rest(SolvedOrbit start) const;

  /// From a cycle, which is the first of the result, unless it only goes twice
  /// round a shorter one.
  [[nodiscard]] Result from_cycle(SolvedOrbit start) const;

  /// The nearest cycle at the same value. Its tangent raises the value.
  [[nodiscard]] std::optional<SolvedOrbit> at_value(Orbit guess) const;

  [[nodiscard]] bool is_stable(const Orbit &orbit) const;

private:
  struct Member;
  struct History;

  [[nodiscard]] double parameter_scale(const Orbit &orbit) const;
  [[nodiscard]] Orbit weighted(const Orbit &at, const Orbit &change) const;
  void normalise(SolvedOrbit &solved) const;
  [[nodiscard]] double rise_of(const SolvedOrbit &solved) const;
  [[nodiscard]] std::optional<SolvedOrbit> step(const SolvedOrbit &from,
                                                double length) const;
  [[nodiscard]] Member describe(SolvedOrbit solved) const;
  [[nodiscard]] std::optional<Member> locate_event(const Member &from,
                                                   const Member &to,
                                                   double length,
                                                   bool turns) const;
  [[nodiscard]] std::optional<Cycle>
  event_between(const Member &from, const Member &to, double length) const;
  [[nodiscard]] double slowness(const Orbit &orbit) const;
  [[nodiscard]] std::optional<FamilyEnd>
  why_it_ends(const Member &last, const Member &next,
              const History &history) const;
  [[nodiscard]] Result follow(SolvedOrbit start, double length,
                              bool can_close) const;

  const Chart &chart_;
  std::vector<Group> blocks_;
};

} // namespace warren::continuation
