#include "studies/continuation/stretches.hpp"

#include <algorithm>
#include <array>
#include <tuple>

namespace warren::continuation {
namespace {

/// An unbroken part of a branch or family that is stable, or that is neutral.
struct Reign {
  double from = 0;
  double to = 0;
  Attractor attractor;
  bool is_neutral = false;
  /// How far its ends may fall short of where it meets another, in units of p.
  double slack = 0;
};

struct Station {
  double value;
  Stability stability;
  bool forms_patterns = false;
};

/// A marginal station is a bifurcation, and takes the stability beside it.
void add_reigns(const std::vector<Station> &stations, Attractor attractor,
                std::vector<Reign> &reigns) {
  bool is_open = false;
  double heading = 0;
  for (std::size_t k = 0; k + 1 < stations.size(); ++k) {
    const Station &a = stations[k];
    const Station &b = stations[k + 1];
    const bool is_neutral = a.stability == Stability::marginal &&
                            b.stability == Stability::marginal;
    if (a.stability == Stability::unstable ||
        b.stability == Stability::unstable ||
        (is_neutral && attractor.cycles)) {
      is_open = false;
      continue;
    }
    attractor.forms_patterns = a.forms_patterns || b.forms_patterns;
    if (!is_open || reigns.back().attractor != attractor ||
        reigns.back().is_neutral != is_neutral ||
        heading * (b.value - a.value) < 0)
      reigns.push_back({a.value, a.value, attractor, is_neutral,
                        attractor.cycles ? 1e-4 : 2e-6});
    is_open = true;
    heading = b.value - a.value;
    reigns.back().from = std::min(reigns.back().from, b.value);
    reigns.back().to = std::max(reigns.back().to, b.value);
  }
}

std::vector<Reign> reigns_in(const Diagram &diagram) {
  std::vector<Reign> reigns;
  for (const Branch &branch : diagram.branches) {
    std::vector<Station> stations;
    for (const SteadyState &member : branch)
      stations.push_back(
          {member.value, member.stability, member.forms_patterns});
    add_reigns(stations, {present_in(branch[0].state)}, reigns);
  }
  for (const CycleFamily &family : diagram.families) {
    if (family.cycles.empty())
      continue;
    std::vector<Station> stations{{family.start.value, Stability::marginal}};
    for (const Cycle &cycle : family.cycles)
      stations.push_back({cycle.value, cycle.stability});
    stations.push_back({family.end.value, Stability::marginal});
    add_reigns(stations, {present_in(family.cycles[0].max), true}, reigns);
  }
  return reigns;
}

/// The ends of the range, the bifurcations, and any other ends of reigns.
Vector cuts_for(const Sweep &sweep, const Diagram &diagram,
                const std::vector<Reign> &reigns) {
  Vector cuts{sweep.low, sweep.high};
  const auto add = [&](double value, double slack) {
    if (std::ranges::none_of(cuts, [&](double cut) {
          return std::abs(cut - value) <= slack * sweep.unit(value);
        }))
      cuts.push_back(value);
  };
  for (const BifurcationPoint &point : diagram.points)
    add(point.value, 1e-7);
  for (const CycleFamily &family : diagram.families)
    for (const Cycle &cycle : family.cycles)
      if (cycle.event != CycleEvent::none)
        add(cycle.value, 1e-6);
  for (const Reign &reign : reigns) {
    add(reign.from, reign.slack);
    add(reign.to, reign.slack);
  }
  std::ranges::sort(cuts);
  return cuts;
}

/// The least and greatest densities in each quarter of a run.
struct Quarters {
  Quarters(const Vector &moments, const std::vector<Vector> &states) {
    min.fill(Vector(states[0].size(), HUGE_VAL));
    max.fill(Vector(states[0].size(), -HUGE_VAL));
    const auto quarter = [&](std::size_t k) {
      return std::min(static_cast<int>(4 * moments[k] / moments.back()), 3);
    };
    for (std::size_t k = 1; k < states.size(); ++k)
      for (int q = quarter(k - 1); q <= quarter(k); ++q)
        for (std::size_t s = 0; s < states[k].size(); ++s) {
          min[q][s] = std::min(min[q][s], states[k][s]);
          max[q][s] = std::max(max[q][s], states[k][s]);
        }
  }

  [[nodiscard]] double peak(int q, int s) const {
    return std::max(max[q][s], -min[q][s]);
  }

  std::array<Vector, 4> min, max;
};

/// Troughs can be very deep, so a species is judged by its peaks.
void judge_run(const Quarters &quarters, LongRun &run) {
  for (int s = 0; s < std::ssize(run.state); ++s) {
    const double last = quarters.peak(3, s);
    const double before = quarters.peak(2, s);
    const double early = quarters.peak(1, s);
    const bool fades = last <= 0.8 * before && before <= 0.8 * early &&
                       last < 1e-2 * quarters.peak(0, s);
    const bool survives =
        !fades && std::max(last, before) > 1e-30 * quarters.peak(0, s);
    run.unbounded =
        run.unbounded || (last > 1.3 * before && before > 1.3 * early &&
                          last > 100 * std::abs(quarters.min[0][s]) &&
                          quarters.min[3][s] >= before);
    if (survives)
      run.survivors.push_back(s);
    run.min.push_back(std::min(quarters.min[2][s], quarters.min[3][s]));
    run.max.push_back(std::max(quarters.max[2][s], quarters.max[3][s]));
  }
}

/// On a heteroclinic cycle, a run ends up resting at a saddle, because the next
/// species to invade has fallen too low to be followed.
void doubt_false_winner(const WellMixed &pot, const Vector &start,
                        LongRun &run) {
  const auto rests = [&](int s) {
    return run.max[s] - run.min[s] < 1e-4 * run.max[s];
  };
  if (!std::ranges::all_of(run.survivors, rests) ||
      !pot.is_smooth_at(run.state))
    return;
  const Matrix jacobian = pot.jacobian(run.state);
  for (int s = 0; s < pot.n_species(); ++s)
    if (start[s] > 0 && std::ranges::count(run.survivors, s) == 0 &&
        jacobian(s, s) > 1e-9)
      run.failure = "'" + pot.model().species[s] +
                    "' fell too low to be followed, yet can invade what is "
                    "left. Expect ever "
                    "longer swings towards extinction, with no lasting winner.";
}

} // namespace

std::vector<Stretch> stretches_of(const Sweep &sweep, const Diagram &diagram) {
  const std::vector<Reign> reigns = reigns_in(diagram);
  const Vector cuts = cuts_for(sweep, diagram, reigns);
  std::vector<Stretch> stretches;
  for (std::size_t k = 0; k + 1 < cuts.size(); ++k) {
    Stretch stretch{cuts[k], cuts[k + 1]};
    const double middle = (stretch.from + stretch.to) / 2;
    for (const Reign &reign : reigns) {
      if (reign.from > middle || reign.to <= middle)
        continue;
      if (reign.is_neutral)
        stretch.has_neutral_state = true;
      else
        stretch.attractors.push_back(reign.attractor);
    }
    std::ranges::sort(stretch.attractors, {}, [](const Attractor &a) {
      return std::tuple(a.species.size(), a.species, a.cycles,
                        a.forms_patterns);
    });
    if (k > 0 && stretches.back().attractors == stretch.attractors &&
        stretches.back().has_neutral_state == stretch.has_neutral_state)
      stretches.back().to = stretch.to;
    else
      stretches.push_back(std::move(stretch));
  }
  return stretches;
}

LongRun run_long(const Sweep &sweep, double value) {
  const WellMixed &pot = sweep.pot_at(value);
  Vector start = pot.initial_state();
  // An even start could stay for ever on an unstable state or line of symmetry.
  for (int s = 0; s < sweep.n_species() && sweep.n_totals() == 0; ++s)
    start[s] = (start[s] == 0 ? 0.01 * sweep.typical[s] : start[s]) *
               (1 + 0.01 / (s + 1));
  double slowest = HUGE_VAL;
  const std::vector<Complex> rates = eigenvalues(pot.jacobian(start));
  for (const Complex rate : rates)
    if (std::abs(rate) > 1e-9 * std::abs(rates.back()) && std::abs(rate) > 0)
      slowest = std::min(slowest, std::abs(rate));
  const double horizon = 2e4 / (std::isfinite(slowest) ? slowest : 1);

  LongRun run{value};
  Integrator integrator(pot.system(start), 0, start, 1e-6);
  Vector moments{0};
  std::vector<Vector> states{start};
  try {
    while (integrator.time() < horizon && moments.size() < 30'000 &&
           !run.unbounded) {
      integrator.step(horizon);
      moments.push_back(integrator.time());
      states.push_back(integrator.state());
      run.unbounded = largest(states.back()) > 1e30 * largest(start);
    }
  } catch (const ComputationError &error) {
    run.failure = error.what();
  }
  run.duration = moments.back();
  run.state = states.back();
  if (run.failure.empty() && !run.unbounded) {
    judge_run(Quarters(moments, states), run);
    doubt_false_winner(pot, start, run);
  }
  const auto lowest = std::ranges::min_element(run.state);
  if ((run.unbounded || !run.failure.empty()) && *lowest < 0)
    run.failure = "'" + pot.model().species[lowest - run.state.begin()] +
                  "' passes below zero, since the kinetics take some away even "
                  "where there are none.";
  return run;
}

} // namespace warren::continuation
