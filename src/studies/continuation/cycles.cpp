#include "studies/continuation/cycles.hpp"

#include <algorithm>
#include <numbers>

#include "studies/continuation/cycle_follower.hpp"
#include "studies/continuation/normal_form.hpp"

namespace warren::continuation {
namespace {

constexpr double full_turn = 2 * std::numbers::pi;

/// The orbit that stands still, with the tangent Re(q exp(2 pi i phase)).
CycleFollower::Result grow_from(const Problem &problem,
                                const BifurcationPoint &hopf) {
  const std::vector<Complex> mode =
      mode_near(problem.linearise(hopf.state, hopf.value).jacobian,
                {0, hopf.frequency})
          .vector;
  Vector swings = problem.sizes(hopf.state);
  for (std::size_t s = 0; s < swings.size(); ++s)
    swings[s] = std::abs(mode[s]) / swings[s];
  Group excited;
  for (int s = 0; s < problem.n_species(); ++s)
    if (swings[s] > 1e-9 * largest(swings))
      excited.push_back(s);
  const Chart chart(problem, hopf.state, hopf.value,
                    largest(swings) * nonlinear_amplitude(problem, hopf, mode),
                    excited);

  Vector mesh;
  for (int j = 0; j <= 16; ++j)
    mesh.push_back(j / 16.0);
  SolvedOrbit start{{chart.dimension(), mesh}, {chart.dimension(), mesh}};
  const Vector rest = chart.coordinates(hopf.state);
  for (int point = 0; point < start.orbit.n_points(); ++point)
    for (int k = 0; k < chart.dimension(); ++k) {
      const int s = chart.species()[k];
      start.orbit.at(point)[k] = rest[k];
      start.tangent.at(point)[k] =
          (mode[s] * std::polar(1.0, full_turn * start.orbit.phase(point)))
              .real() /
          chart.density_derivative(k, hopf.state[s]);
    }
  start.orbit.log_period() = std::log(full_turn / hopf.frequency);
  start.orbit.value() = hopf.value;
  return CycleFollower(chart).from_rest(std::move(start));
}

/// The Hopf point that a small cycle goes round, if any.
const BifurcationPoint *
hopf_within(const Problem &problem, const Cycle &cycle,
            const std::vector<BifurcationPoint> &points) {
  const BifurcationPoint *nearest = nullptr;
  double least = problem.unit(cycle.value);
  for (const BifurcationPoint &point : points) {
    const Vector sizes = problem.sizes(point.state);
    bool fits = point.type == PointType::hopf &&
                std::abs(point.frequency * cycle.period / full_turn - 1) < 0.05;
    for (std::size_t s = 0; s < point.state.size(); ++s)
      fits = fits && std::abs(point.state[s] - cycle.max[s]) <=
                         cycle.max[s] - cycle.min[s] + 0.05 * sizes[s];
    if (const double gap = std::abs(point.value - cycle.value);
        fits && gap < least) {
      least = gap;
      nearest = &point;
    }
  }
  return nearest;
}

CycleFamily::End end_of(const Problem &problem,
                        const CycleFollower::Result &result,
                        const std::vector<BifurcationPoint> &points) {
  const Cycle &last = result.cycles.back();
  const BifurcationPoint *hopf = result.end == FamilyEnd::hopf
                                     ? hopf_within(problem, last, points)
                                     : nullptr;
  return {result.end, hopf != nullptr ? hopf->value : last.value};
}

/// The times of the integrator's steps, until the orbit is back at its start.
/// Empty if it does not come back.
Vector times_of_one_turn(const Chart &chart, const Vector &state,
                         double value) {
  const Vector start = chart.coordinates(state);
  const Vector heading = chart.flow(start.data(), value).f;
  Integrator integrator(chart.problem.model_at(value).system(state), 0, state,
                        1e-7);
  Vector moments{0};
  Vector before(start.size());
  double farthest = 0;
  const double horizon = 1e6 / largest(heading);
  while (moments.size() < 5000 && integrator.time() < horizon) {
    integrator.step(horizon);
    const Vector offset =
        plus(chart.coordinates(integrator.state()), -1, start);
    farthest = std::max(farthest, largest(offset));
    const double behind = dot(before, heading);
    if (const double ahead = dot(offset, heading); behind < 0 && ahead >= 0) {
      const double share = behind / (behind - ahead);
      if (largest(plus(times(1 - share, before), share, offset)) <
          0.01 * farthest) {
        moments.push_back(std::lerp(moments.back(), integrator.time(), share));
        return farthest > 1e-3 ? moments : Vector();
      }
    }
    moments.push_back(integrator.time());
    before = offset;
  }
  return {};
}

std::optional<Orbit> traced_orbit(const Chart &chart, const Vector &state,
                                  double value) {
  const Vector moments = times_of_one_turn(chart, state, value);
  if (moments.size() < 8)
    return std::nullopt;
  const double period = moments.back();
  Vector mesh;
  for (std::size_t k = 0; k + 2 < moments.size(); k += 1 + moments.size() / 200)
    mesh.push_back(moments[k] / period);
  mesh.push_back(1);
  Orbit orbit(chart.dimension(), mesh);
  Integrator integrator(chart.problem.model_at(value).system(state), 0, state,
                        1e-7);
  for (int point = 0; point < orbit.n_points(); ++point)
    std::ranges::copy(
        chart.coordinates(integrator.advance(period * orbit.phase(point))),
        orbit.at(point));
  orbit.log_period() = std::log(period);
  orbit.value() = value;
  return orbit;
}

/// The cycle near the guess, on a mesh that suits it.
std::optional<SolvedOrbit> refined(const Chart &chart,
                                   const CycleFollower &follower,
                                   const std::optional<Orbit> &guess) {
  auto found = guess ? follower.at_value(*guess) : std::nullopt;
  for (int round = 0; round < 2 && found; ++round)
    found = follower.at_value(
        found->orbit.on_mesh(fitting_mesh(chart, found->orbit)));
  return found && found->orbit.amplitude() > 1e-3 ? found : std::nullopt;
}

std::optional<double> doubling_near(const Problem &problem,
                                    const Diagram &diagram, double value) {
  for (const CycleFamily &family : diagram.families)
    for (const Cycle &cycle : family.cycles)
      if (cycle.event == CycleEvent::period_doubling &&
          std::abs(cycle.value - value) < 0.01 * problem.unit(value))
        return cycle.value;
  return std::nullopt;
}

/// Whether a stable part of some family passes through this cycle.
bool is_followed(const Chart &chart, const Orbit &orbit,
                 const Diagram &diagram) {
  const auto lies_between = [&](const Cycle &a, const Cycle &b) {
    const auto within = [](double x, double first, double second,
                           double slack) {
      return std::abs(x - (first + second) / 2) <=
             std::abs(second - first) + slack;
    };
    bool fits = (a.stability == Stability::stable ||
                 b.stability == Stability::stable) &&
                within(orbit.value(), a.value, b.value, 0) &&
                within(orbit.period(), a.period, b.period, 0.01 * a.period);
    for (int k = 0; k < orbit.dimension && fits; ++k) {
      const int s = chart.species()[k];
      const double peak = chart.density(k, orbit.peak(k, 1));
      fits = within(peak, a.max[s], b.max[s],
                    0.02 * (a.max[s] - a.min[s]) + 1e-6 * std::abs(peak));
    }
    return fits;
  };
  return std::ranges::any_of(diagram.families, [&](const CycleFamily &family) {
    return std::ranges::adjacent_find(family.cycles, lies_between) !=
           family.cycles.end();
  });
}

/// Follows the cycle both ways. Returns any cycle of half the period on which
/// its family ends, unless that has been followed.
std::optional<Orbit> add_family(const Problem &problem,
                                const CycleFollower &follower,
                                SolvedOrbit start, Diagram &diagram) {
  const CycleFollower::Result up = follower.from_cycle(start);
  if (up.cycles.empty())
    return up.half;
  const CycleFamily::End end = end_of(problem, up, diagram.points);
  if (up.end == FamilyEnd::closed) {
    diagram.families.push_back({end, end, up.cycles});
    return std::nullopt;
  }
  start.tangent.numbers = times(-1, start.tangent.numbers);
  const CycleFollower::Result down = follower.from_cycle(start);
  CycleFamily &family = diagram.families.emplace_back(
      CycleFamily{end_of(problem, down, diagram.points),
                  end,
                  {down.cycles.rbegin(), down.cycles.rend() - 1}});
  family.cycles.insert(family.cycles.end(), up.cycles.begin(), up.cycles.end());
  for (const CycleFollower::Result *way : {&down, &up})
    if (way->half && !doubling_near(problem, diagram, way->cycles.back().value))
      return way->half;
  return std::nullopt;
}

} // namespace

std::vector<CycleFamily>
cycles_from_hopf_points(const Problem &problem,
                        const std::vector<BifurcationPoint> &points) {
  std::vector<CycleFamily> families;
  std::vector<const BifurcationPoint *> reached;
  for (const BifurcationPoint &point : points) {
    if (point.type != PointType::hopf ||
        std::ranges::count(reached, &point) > 0 || problem.progress.cancelled())
      continue;
    problem.progress.report("Following cycles",
                            static_cast<double>(&point - points.data()) /
                                points.size());
    const CycleFollower::Result result = grow_from(problem, point);
    // From a Hopf point at an end of the range, the cycles may all lie outside.
    if (result.cycles.empty() &&
        (point.value == problem.low || point.value == problem.high))
      continue;
    CycleFamily &family =
        families.emplace_back(CycleFamily{{FamilyEnd::hopf, point.value},
                                          {FamilyEnd::stalled, point.value},
                                          result.cycles});
    if (!result.cycles.empty())
      family.end = end_of(problem, result, points);
    if (result.end == FamilyEnd::hopf)
      reached.push_back(hopf_within(problem, result.cycles.back(), points));
  }
  return families;
}

void add_cycles_from_run(const Problem &problem, const LongRun &run,
                         Diagram &diagram) {
  if (run.unbounded || !run.failure.empty() || run.survivors.size() < 2)
    return;
  Vector state(run.state.size());
  for (const int s : run.survivors)
    state[s] = run.state[s];
  Vector swings = problem.sizes(state);
  for (std::size_t s = 0; s < swings.size(); ++s)
    swings[s] = state[s] == 0 ? 0 : (run.max[s] - run.min[s]) / swings[s];
  const Chart chart(problem, state, run.value, largest(swings));
  const CycleFollower follower(chart);
  std::optional<SolvedOrbit> found;
  try {
    found = refined(chart, follower, traced_orbit(chart, state, run.value));
  } catch (const ComputationError &) {
    return; // An orbit that blows up is no cycle.
  }
  if (!found || !follower.is_stable(found->orbit) ||
      is_followed(chart, found->orbit, diagram))
    return;
  while (found && !problem.progress.cancelled())
    found = refined(chart, follower,
                    add_family(problem, follower, std::move(*found), diagram));
  // A doubled family's last cycle falls a step short of the doubling itself.
  for (CycleFamily &family : diagram.families)
    for (CycleFamily::End *end : {&family.start, &family.end})
      if (end->reason == FamilyEnd::halving)
        end->value =
            doubling_near(problem, diagram, end->value).value_or(end->value);
}

} // namespace warren::continuation
