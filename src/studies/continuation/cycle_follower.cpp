#include "studies/continuation/cycle_follower.hpp"

#include <algorithm>

namespace warren::continuation {
namespace {

constexpr double first_amplitude = 4e-3;
constexpr double longest_cycle_step = 0.12;
constexpr double least_rise = 1e-6; ///< Below this, p has no direction.
constexpr double neutral_growth = 1e-10;
/// A share of the tangent in p that is well above the mesh's own error.
constexpr double clear_drift = 1e-5;
/// In intervals solved, so that no family takes more than a few seconds.
constexpr int most_work = 60'000;

CycleEvent event_of(const Multiplier &crossing) {
  if (crossing.of_absent_species)
    return CycleEvent::invasion;
  if (crossing.angle == 0)
    return CycleEvent::branching;
  return std::cos(crossing.angle) == -1 ? CycleEvent::period_doubling
                                        : CycleEvent::torus;
}

/// Whether the step from a to b passes the first cycle again, the same way.
bool comes_round(const Cycle &first, double first_rise, const Cycle &a,
                 const Cycle &b) {
  const double share = (first.value - a.value) / (b.value - a.value);
  const auto matches = [&](double x, double y, double wanted) {
    return std::abs(std::lerp(x, y, share) - wanted) <=
           0.2 * std::abs(y - x) + 1e-3 * std::abs(wanted);
  };
  bool same = share > 0 && share <= 1 && (b.value - a.value) * first_rise > 0 &&
              matches(a.period, b.period, first.period);
  for (std::size_t s = 0; s < first.max.size(); ++s)
    same = same && matches(a.max[s], b.max[s], first.max[s]);
  return same;
}

/// x(phase + 1/2) - x(phase), at the points of the mesh.
Vector difference_of_halves(const Orbit &orbit) {
  Vector differences;
  for (int point = 0; point < orbit.n_points(); ++point)
    for (int k = 0; k < orbit.dimension; ++k)
      differences.push_back(orbit.interpolate(k, orbit.phase(point) + 0.5) -
                            orbit.at(point)[k]);
  return differences;
}

/// Whether the step passes an orbit that goes twice round a shorter one. Beyond
/// that the family would only repeat itself, half a period out of step.
bool passes_halving(const Orbit &from, const Orbit &to) {
  const Vector after = difference_of_halves(to);
  return largest(after) < 0.9 * to.amplitude() &&
         dot(difference_of_halves(from), after) < 0;
}

/// The mean of the orbit's two halves.
Orbit half_of(const Orbit &orbit) {
  Vector mesh;
  for (const double phase : orbit.mesh)
    if (phase < 0.4999)
      mesh.push_back(2 * phase);
  mesh.push_back(1);
  Orbit half(orbit.dimension, mesh);
  for (int point = 0; point < half.n_points(); ++point)
    for (int k = 0; k < half.dimension; ++k)
      half.at(point)[k] = (orbit.interpolate(k, half.phase(point) / 2) +
                           orbit.interpolate(k, (half.phase(point) + 1) / 2)) /
                          2;
  half.log_period() = std::log(orbit.period() / 2);
  half.value() = orbit.value();
  return half;
}

} // namespace

struct CycleFollower::Member {
  SolvedOrbit solved;
  Cycle cycle;
  Multiplier leading;
  double rise = 0; ///< The share of the tangent that is a change in p.
};

struct CycleFollower::History {
  Cycle first;
  double first_rise = 0; ///< Zero if the family cannot close.
  double first_amplitude = 0;
  double least_period = HUGE_VAL;
  Vector highest; ///< By species, over the family so far.
  bool has_moved = false;
};

CycleFollower::CycleFollower(const Chart &chart)
    : chart_(chart), blocks_(chart.problem.blocks(chart.species())) {}

/// The change in p that counts as a unit step. However narrow the range, it is
/// enough to change the cycle by a tenth in one period, or else a fold would be
/// too sharp a turn to follow.
double CycleFollower::parameter_scale(const Orbit &orbit) const {
  double forcing = 0;
  for (int point = 0; point < orbit.n_points(); point += degree)
    forcing += largest(chart_.flow(orbit.at(point), orbit.value()).f_p) *
               (orbit.mesh[point / degree + 1] - orbit.mesh[point / degree]);
  const double unit = 2 * chart_.problem.unit(orbit.value());
  const double own =
      0.1 * std::min(orbit.amplitude(), 1.0) / (forcing * orbit.period());
  // Where the cycle does not depend on p at all, p's own size has to serve.
  const double given = chart_.problem.given;
  const double most = 0.05 * std::max(std::abs(orbit.value()),
                                      given == 0 ? 1 : std::abs(given));
  return std::max(unit, own < most ? own : most);
}

/// The change, as the normal of a plane. A wide swing may change by a share of
/// itself, or deep troughs would take thousands of steps.
Orbit CycleFollower::weighted(const Orbit &at, const Orbit &change) const {
  Orbit normal(at.dimension, at.mesh);
  for (int k = 0; k < at.dimension; ++k) {
    const auto [least, most] = at.bounds(k);
    const double size = 1 + (most - least) / 2;
    for (int point = 0; point < at.n_points(); point += degree)
      normal.at(point)[k] =
          change.at(point)[k] / (size * size * at.n_intervals());
  }
  const double unit = parameter_scale(at);
  normal.log_period() = change.log_period();
  normal.value() = change.value() / (unit * unit);
  return normal;
}

void CycleFollower::normalise(SolvedOrbit &solved) const {
  Vector &numbers = solved.tangent.numbers;
  const double square =
      dot(weighted(solved.orbit, solved.tangent).numbers, numbers);
  numbers = times(1 / std::sqrt(square), std::move(numbers));
}

double CycleFollower::rise_of(const SolvedOrbit &solved) const {
  return solved.tangent.value() /
         (2 * chart_.problem.unit(solved.orbit.value()));
}

std::optional<SolvedOrbit> CycleFollower::at_value(Orbit guess) const {
  Orbit normal(guess.dimension, guess.mesh);
  normal.value() = 1 / chart_.problem.unit(guess.value());
  auto solved = solve_orbit(chart_, std::move(guess), normal);
  if (solved)
    normalise(*solved);
  return solved;
}

/// One step along the tangent, or a shorter one to exactly the range's end.
std::optional<SolvedOrbit> CycleFollower::step(const SolvedOrbit &from,
                                               double length) const {
  const Problem &problem = chart_.problem;
  const Orbit normal = weighted(from.orbit, from.tangent);
  Orbit guess = from.orbit;
  guess.numbers = plus(guess.numbers, length, from.tangent.numbers);
  std::optional<SolvedOrbit> next;
  if (guess.value() >= problem.low && guess.value() <= problem.high) {
    next = solve_orbit(chart_, guess, normal);
    if (!next)
      return std::nullopt;
    normalise(*next);
    guess = next->orbit;
  }
  if (guess.value() <= problem.low || guess.value() >= problem.high) {
    const double end = std::clamp(guess.value(), problem.low, problem.high);
    if (end == from.orbit.value())
      return std::nullopt;
    const double beyond =
        (guess.value() - end) / (guess.value() - from.orbit.value());
    guess.numbers = plus(guess.numbers, -beyond,
                         plus(guess.numbers, -1, from.orbit.numbers));
    guess.value() = end;
    next = at_value(guess);
    if (next && end == problem.low)
      next->tangent.numbers = times(-1, next->tangent.numbers);
  }
  if (next && !(dot(normal.numbers, next->tangent.numbers) > 0.9))
    return std::nullopt;
  return next;
}

bool CycleFollower::is_stable(const Orbit &orbit) const {
  return floquet_multipliers(chart_, blocks_, orbit)[0].growth < -1e-6;
}

CycleFollower::Member CycleFollower::describe(SolvedOrbit solved) const {
  const Orbit &orbit = solved.orbit;
  const int n = chart_.problem.n_species();
  Cycle cycle{orbit.value(), orbit.period(), Vector(n), Vector(n)};
  for (int k = 0; k < orbit.dimension; ++k) {
    cycle.min[chart_.species()[k]] = chart_.density(k, -orbit.peak(k, -1));
    cycle.max[chart_.species()[k]] = chart_.density(k, orbit.peak(k, 1));
  }
  const auto multipliers = floquet_multipliers(chart_, blocks_, orbit);
  for (const Multiplier &multiplier : multipliers)
    cycle.multipliers.push_back(std::exp(std::min(multiplier.growth, 700.0)));
  const double rise = rise_of(solved);
  // Where p stands still, the mesh's own error decides a weak growth.
  const double noise = std::abs(rise) < least_rise ? 1e-6 : neutral_growth;
  const double growth = multipliers[0].growth;
  cycle.stability = growth < -noise  ? Stability::stable
                    : growth > noise ? Stability::unstable
                                     : Stability::marginal;
  return {std::move(solved), std::move(cycle), multipliers[0], rise};
}

/// The fold or the change of stability within a step, by the Illinois method.
std::optional<CycleFollower::Member>
CycleFollower::locate_event(const Member &from, const Member &to, double length,
                            bool turns) const {
  const auto test = [&](const Member &member) {
    return turns ? member.rise : std::asinh(member.leading.growth);
  };
  double a = 0;
  double b = length;
  double at_a = test(from);
  double at_b = test(to);
  std::optional<Member> found;
  for (int round = 0; round < 25 && at_a * at_b < 0; ++round) {
    const double c = std::lerp(a, b, at_a / (at_a - at_b));
    auto solved = step(from.solved, c);
    if (!solved)
      break;
    found = describe(std::move(*solved));
    if (test(*found) * at_b < 0) {
      a = b;
      at_a = at_b;
    } else {
      at_a /= 2;
    }
    const bool has_settled = std::abs(c - b) < 1e-8;
    b = c;
    at_b = test(*found);
    if (has_settled)
      break;
  }
  return found;
}

/// A multiplier passes 1 at a fold and where another family branches off. Only
/// at a fold does the family turn, and so it is one unless p clearly goes on.
/// On a canard p stands still to within the mesh's error, and cannot be seen to
/// turn.
std::optional<Cycle> CycleFollower::event_between(const Member &from,
                                                  const Member &to,
                                                  double length) const {
  const auto n_growing = [](const Member &member) {
    return std::ranges::count_if(member.cycle.multipliers,
                                 [](double modulus) { return modulus > 1; });
  };
  // The share of the tangent that is in p, whatever the range.
  const auto drift = [&](const Member &member) {
    return std::abs(member.solved.tangent.value()) /
           parameter_scale(member.solved.orbit);
  };
  const bool has_signs = from.cycle.stability != Stability::marginal &&
                         to.cycle.stability != Stability::marginal;
  const bool changes = has_signs && from.leading.growth * to.leading.growth < 0;
  const bool turns = from.rise * to.rise < 0 &&
                     ((has_signs && n_growing(from) != n_growing(to)) ||
                      drift(from) + drift(to) > clear_drift);
  if (!turns && !changes)
    return std::nullopt;
  std::optional<Member> found = locate_event(from, to, length, turns);
  if (!found)
    return std::nullopt;

  CycleEvent event = turns ? CycleEvent::fold : event_of(found->leading);
  if (turns && from.cycle.stability == Stability::stable &&
      to.cycle.stability == Stability::stable)
    event = CycleEvent::branching; // The side branch of a pitchfork of cycles.
  else if (event == CycleEvent::branching &&
           drift(*found) <
               std::max(clear_drift, 0.1 * std::min(drift(from), drift(to))))
    event = CycleEvent::fold;
  found->cycle.event = event;
  if (from.cycle.stability != Stability::unstable ||
      to.cycle.stability != Stability::unstable)
    found->cycle.stability = Stability::marginal;
  return std::move(found->cycle);
}

/// The least speed on the orbit, in swings of each species a period. It is
/// small only beside an equilibrium.
double CycleFollower::slowness(const Orbit &orbit) const {
  Vector swings;
  for (int k = 0; k < orbit.dimension; ++k) {
    const auto [least, most] = orbit.bounds(k);
    swings.push_back(chart_.density(k, most) - chart_.density(k, least) +
                     1e-300);
  }
  double least = HUGE_VAL;
  for (int point = 0; point < orbit.n_points(); ++point) {
    const double *x = orbit.at(point);
    Vector speeds = chart_.flow(x, orbit.value()).f;
    for (int k = 0; k < orbit.dimension; ++k)
      speeds[k] *=
          chart_.density_derivative(k, chart_.density(k, x[k])) / swings[k];
    least = std::min(least, largest(speeds) * orbit.period());
  }
  return least;
}

std::optional<FamilyEnd>
CycleFollower::why_it_ends(const Member &last, const Member &next,
                           const History &history) const {
  const Orbit &orbit = next.solved.orbit;
  const Cycle &cycle = next.cycle;
  if (cycle.value == chart_.problem.low || cycle.value == chart_.problem.high)
    return FamilyEnd::range;
  const double amplitude = orbit.amplitude();
  if (amplitude < std::min(first_amplitude, 0.9 * history.first_amplitude) &&
      amplitude < last.solved.orbit.amplitude())
    return FamilyEnd::hopf;
  if (!history.has_moved && amplitude > 1 &&
      cycle.stability == Stability::marginal)
    return FamilyEnd::vertical;
  if (comes_round(history.first, history.first_rise, last.cycle, cycle))
    return FamilyEnd::closed;

  // Near a saddle p settles exponentially, and near a fold as 1/period^2.
  const double rise = std::max(std::abs(last.rise), std::abs(next.rise));
  const double slowing = cycle.period / history.least_period;
  if (cycle.period > last.cycle.period &&
      ((slowing > 2 && rise < 1e-6) || (slowing > 300 && rise < 1e-3)) &&
      slowness(orbit) < 0.05)
    return FamilyEnd::homoclinic;
  for (int k = 0; k < orbit.dimension; ++k) {
    const int s = chart_.species()[k];
    if (!chart_.is_logarithm(k)) {
      if (amplitude > 1e9)
        return FamilyEnd::extreme;
    } else if (cycle.max[s] < 1e-4 * history.highest[s] && rise < 1e-5) {
      return FamilyEnd::face;
    } else if (cycle.min[s] < 1e-200 || cycle.max[s] > 1e100) {
      return FamilyEnd::extreme;
    }
  }
  return std::nullopt;
}

CycleFollower::Result CycleFollower::follow(SolvedOrbit start, double length,
                                            bool can_close) const {
  Member last = describe(std::move(start));
  Result result{{last.cycle}};
  History history{last.cycle, can_close ? last.rise : 0,
                  last.solved.orbit.amplitude(), last.cycle.period,
                  last.cycle.max};
  if (last.cycle.value ==
      (last.rise > 0 ? chart_.problem.high : chart_.problem.low))
    return {result.cycles, FamilyEnd::range};

  for (int work = 0; work < most_work &&
                     length > 1e-4 * std::min(1.0, history.first_amplitude);) {
    if (chart_.problem.progress.cancelled())
      return {std::move(result.cycles), FamilyEnd::interrupted};
    work += last.solved.orbit.n_intervals();
    // A longer step could pass through a Hopf point and out again.
    length = std::min(length, last.solved.orbit.amplitude() / 3);
    // However little the cycle changes, p crosses the range in many steps.
    const double taken =
        std::min(length, longest_cycle_step / std::abs(last.rise));
    auto solved = step(last.solved, taken);
    if (!solved) {
      length /= 2.5;
      continue;
    }
    Member next = describe(std::move(*solved));
    const std::optional<Cycle> event = event_between(last, next, taken);
    if (event)
      result.cycles.push_back(*event);
    if (last.rise * next.rise < 0 &&
        std::abs(last.rise - next.rise) > least_rise &&
        passes_halving(last.solved.orbit, next.solved.orbit)) {
      result.cycles.back().event = CycleEvent::none;
      return {std::move(result.cycles), FamilyEnd::halving,
              half_of(next.solved.orbit)};
    }
    // A step can also land on the shorter cycle, taken twice.
    if (const Orbit &orbit = next.solved.orbit;
        largest(difference_of_halves(orbit)) < 1e-4 * orbit.amplitude())
      return {std::move(result.cycles), FamilyEnd::halving, half_of(orbit)};
    result.cycles.push_back(next.cycle);

    history.least_period = std::min(history.least_period, next.cycle.period);
    history.has_moved = history.has_moved || std::abs(next.rise) > least_rise;
    for (const int s : chart_.species())
      history.highest[s] = std::max(history.highest[s], next.cycle.max[s]);
    if (const auto end = why_it_ends(last, next, history))
      return {std::move(result.cycles), *end};

    const double longest =
        longest_cycle_step * (std::abs(next.rise) < 0.01 ? 2.5 : 1);
    length =
        std::min(longest, length * (next.solved.iterations < 5 ? 1.5 : 0.8));
    last = std::move(next);
    const Vector mesh = fitting_mesh(chart_, last.solved.orbit);
    if (std::ssize(mesh) > most_intervals)
      break;
    last.solved.orbit = last.solved.orbit.on_mesh(mesh);
    last.solved.tangent = last.solved.tangent.on_mesh(mesh);
    normalise(last.solved);
  }
  if (last.cycle.period > 2 * history.least_period &&
      std::abs(last.rise) < 1e-3 && slowness(last.solved.orbit) < 0.05)
    result.end = FamilyEnd::homoclinic;
  return result;
}

CycleFollower::Result CycleFollower::from_rest(SolvedOrbit start) const {
  normalise(start);
  for (double length = first_amplitude; length > 1e-7; length /= 4)
    if (auto first = step(start, length))
      return follow(std::move(*first), length, false);
  return {};
}

CycleFollower::Result CycleFollower::from_cycle(SolvedOrbit start) const {
  // Integration can close only after two turns of one cycle.
  if (largest(difference_of_halves(start.orbit)) <
      1e-5 * start.orbit.amplitude())
    return {{}, FamilyEnd::halving, half_of(start.orbit)};
  return follow(std::move(start), longest_cycle_step / 4, true);
}

} // namespace warren::continuation
