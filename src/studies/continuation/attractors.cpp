#include "studies/continuation/attractors.hpp"

#include <algorithm>
#include <tuple>

#include "studies/continuation/curve.hpp"

namespace warren::continuation {
namespace {

/// An unbroken part of a branch or family that is stable, or that is neutral.
struct Segment {
  double from = 0;
  double to = 0;
  Attractor attractor;
  bool is_neutral = false;
  bool is_undetermined = false; ///< Neutral only for want of eigenvalues.
  /// How far its ends may fall short of where it meets another, in units of p.
  double slack = 0;
  std::vector<const SteadyState *> members; ///< In order; none for cycles.
};

struct StabilitySample {
  double value;
  Stability stability;
  bool forms_patterns = false;
  bool is_at_kink = false;
  const SteadyState *member = nullptr;
};

/// A marginal sample is a bifurcation, and takes the stability beside it.
void add_segments(const std::vector<StabilitySample> &samples,
                  Attractor attractor, std::vector<Segment> &segments) {
  bool is_open = false;
  double heading = 0;
  for (std::size_t k = 0; k + 1 < samples.size(); ++k) {
    const StabilitySample &a = samples[k];
    const StabilitySample &b = samples[k + 1];
    const bool is_neutral = a.stability == Stability::marginal &&
                            b.stability == Stability::marginal;
    if (a.stability == Stability::unstable ||
        b.stability == Stability::unstable ||
        (is_neutral && attractor.cycles)) {
      is_open = false;
      continue;
    }
    const bool is_undetermined = a.is_at_kink && b.is_at_kink;
    attractor.forms_patterns = a.forms_patterns || b.forms_patterns;
    if (!is_open || segments.back().attractor != attractor ||
        segments.back().is_neutral != is_neutral ||
        segments.back().is_undetermined != is_undetermined ||
        heading * (b.value - a.value) < 0)
      segments.push_back({a.value, a.value, attractor, is_neutral,
                          is_undetermined, attractor.cycles ? 1e-4 : 2e-6});
    is_open = true;
    if (a.member != nullptr)
      segments.back().members.insert(segments.back().members.end(),
                                     {a.member, b.member});
    heading = b.value != a.value ? b.value - a.value : heading;
    segments.back().from = std::min(segments.back().from, b.value);
    segments.back().to = std::max(segments.back().to, b.value);
  }
}

std::vector<Segment> segments_in(const Diagram &diagram) {
  std::vector<Segment> segments;
  for (const Branch &branch : diagram.branches) {
    std::vector<StabilitySample> samples;
    // A species that may go negative can be zero at one member and not the
    // next.
    Vector peaks(branch[0].state.size());
    for (const SteadyState &member : branch) {
      samples.push_back({member.value, member.stability, member.forms_patterns,
                         std::isnan(member.growth), &member});
      for (const int s : present_in(member.state))
        peaks[s] = 1;
    }
    add_segments(samples, {present_in(peaks)}, segments);
  }
  for (const CycleFamily &family : diagram.families) {
    if (family.cycles.empty())
      continue;
    std::vector<StabilitySample> samples{
        {family.start.value, Stability::marginal}};
    for (const Cycle &cycle : family.cycles)
      samples.push_back({cycle.value, cycle.stability});
    samples.push_back({family.end.value, Stability::marginal});
    add_segments(samples, {present_in(family.cycles[0].max), true}, segments);
  }
  return segments;
}

/// The equilibrium at which a segment passes this value, if it can be solved
/// for.
std::optional<Node> equilibrium_at(const Problem &problem,
                                   const Segment &segment, double value) {
  const auto pair = std::ranges::adjacent_find(
      segment.members, [&](const SteadyState *a, const SteadyState *b) {
        return (a->value <= value) != (b->value <= value);
      });
  if (pair == segment.members.end())
    return std::nullopt;
  const SteadyState &a = *pair[0];
  const SteadyState &b = *pair[1];
  const double share = (value - a.value) / (b.value - a.value);
  return correct(problem,
                 {plus(times(1 - share, a.state), share, b.state), value},
                 along_parameter(problem));
}

/// Where round-off blurs a branch point, two curves can go on along one branch.
/// Notes the segment's equilibrium, and says whether it had been seen already.
bool is_repeat(const Problem &problem, const Segment &segment, double value,
               std::vector<Node> &seen) {
  const std::optional<Node> node = equilibrium_at(problem, segment, value);
  if (!node)
    return false;
  const bool is_seen = std::ranges::any_of(seen, [&](const Node &other) {
    return distance(problem, other, *node) <
           1e-10 + 10 * (other.noise + node->noise);
  });
  seen.push_back(*node);
  return is_seen;
}

/// The ends of the range, the bifurcations, and any other ends of segments.
Vector cuts_for(const Problem &problem, const Diagram &diagram,
                const std::vector<Segment> &segments) {
  Vector cuts{problem.low, problem.high};
  const auto add = [&](double value, double slack) {
    if (std::ranges::none_of(cuts, [&](double cut) {
          return std::abs(cut - value) <= slack * problem.unit(value);
        }))
      cuts.push_back(value);
  };
  for (const BifurcationPoint &point : diagram.points)
    add(point.value, 1e-7);
  for (const CycleFamily &family : diagram.families)
    for (const Cycle &cycle : family.cycles)
      if (cycle.event != CycleEvent::none)
        add(cycle.value, 1e-6);
  for (const Segment &segment : segments) {
    add(segment.from, segment.slack);
    add(segment.to, segment.slack);
  }
  std::ranges::sort(cuts);
  return cuts;
}

} // namespace

std::vector<ParameterInterval> intervals_of(const Problem &problem,
                                            const Diagram &diagram) {
  const std::vector<Segment> segments = segments_in(diagram);
  const Vector cuts = cuts_for(problem, diagram, segments);
  std::vector<ParameterInterval> intervals;
  for (std::size_t k = 0; k + 1 < cuts.size(); ++k) {
    ParameterInterval interval{cuts[k], cuts[k + 1]};
    const double middle = (interval.from + interval.to) / 2;
    std::vector<Node> seen;
    for (const Segment &segment : segments) {
      if (segment.from > middle || segment.to <= middle)
        continue;
      if (segment.is_undetermined)
        interval.has_undetermined_state = true;
      else if (segment.is_neutral)
        interval.has_neutral_state = true;
      else if (!is_repeat(problem, segment, middle, seen))
        interval.attractors.push_back(segment.attractor);
    }
    std::ranges::sort(interval.attractors, {}, [](const Attractor &a) {
      return std::tuple(a.species.size(), a.species, a.cycles,
                        a.forms_patterns);
    });
    if (k > 0 && intervals.back().attractors == interval.attractors &&
        intervals.back().has_neutral_state == interval.has_neutral_state &&
        intervals.back().has_undetermined_state ==
            interval.has_undetermined_state)
      intervals.back().to = interval.to;
    else
      intervals.push_back(std::move(interval));
  }
  return intervals;
}

} // namespace warren::continuation
