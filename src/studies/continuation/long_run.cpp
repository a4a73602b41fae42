#include "studies/continuation/long_run.hpp"

#include <algorithm>
#include <array>

namespace warren::continuation {
namespace {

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
void classify_run(const Quarters &quarters, LongRun &run) {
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
void doubt_false_winner(const WellMixed &model, const Vector &start,
                        LongRun &run) {
  const auto rests = [&](int s) {
    return run.max[s] - run.min[s] < 1e-4 * std::abs(run.max[s]);
  };
  if (!std::ranges::all_of(run.survivors, rests) ||
      !model.is_smooth_at(run.state))
    return;
  const Matrix jacobian = model.jacobian(run.state);
  for (int s = 0; s < model.n_species(); ++s)
    if (start[s] > 0 && std::ranges::count(run.survivors, s) == 0 &&
        jacobian(s, s) > 1e-9)
      run.failure = "'" + model.model().species[s] +
                    "' fell too low to be followed, yet can invade what is "
                    "left. Expect ever "
                    "longer swings towards extinction, with no lasting winner.";
}

Vector nudged_start(const Problem &problem, double value) {
  Vector start = problem.model_at(value).initial_state();
  // An even start could stay for ever on an unstable state or line of symmetry.
  for (int s = 0; s < problem.n_species() && problem.n_totals() == 0; ++s)
    start[s] = (start[s] == 0 ? 0.01 * problem.typical[s] : start[s]) *
               (1 + 0.01 / (s + 1));
  return start;
}

/// Many times the slowest time scale at this state.
double horizon_at(const WellMixed &model, const Vector &state) {
  double slowest = HUGE_VAL;
  const std::vector<Complex> rates = eigenvalues(model.jacobian(state));
  for (const Complex rate : rates)
    if (std::abs(rate) > 1e-9 * std::abs(rates.back()) && std::abs(rate) > 0)
      slowest = std::min(slowest, std::abs(rate));
  return 2e4 / (std::isfinite(slowest) ? slowest : 1);
}

LongRun integrate_from(const Problem &problem, double value,
                       const Vector &start, std::size_t most_steps) {
  const WellMixed &model = problem.model_at(value);
  double horizon = horizon_at(model, start);
  // Far from the attractor, the rates can be far faster than on it.
  const auto is_too_soon = [&](const Vector &state) {
    const double own = horizon_at(model, state);
    const bool is_slower = own > 10 * horizon;
    horizon = is_slower ? 10 * horizon : horizon;
    return is_slower;
  };

  LongRun run{value};
  Integrator integrator(model.system(start), 0, start, 1e-6);
  Vector moments{0};
  std::vector<Vector> states{start};
  try {
    while ((integrator.time() < horizon || is_too_soon(states.back())) &&
           moments.size() < most_steps && !run.unbounded &&
           !problem.progress.cancelled()) {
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
  if (run.failure.empty() && !run.unbounded && moments.size() > 1) {
    classify_run(Quarters(moments, states), run);
    doubt_false_winner(model, start, run);
  }
  const auto lowest = std::ranges::min_element(run.state);
  if ((run.unbounded || !run.failure.empty()) && *lowest < 0)
    run.failure = "'" + model.model().species[lowest - run.state.begin()] +
                  "' passes below zero, since the kinetics take some away even "
                  "where there are none.";
  return run;
}

} // namespace

LongRun run_long(const Problem &problem, double value) {
  return integrate_from(problem, value, nudged_start(problem, value), 30'000);
}

std::vector<LongRun> runs_from_afar(const Problem &problem, double value) {
  constexpr std::size_t most_steps = 3000; // Some fifty turns of a cycle.
  std::vector<Vector> starts{nudged_start(problem, value)};
  if (problem.n_totals() == 0) {
    starts.push_back(times(7.3, problem.typical));
    starts.push_back(problem.typical);
    for (int s = 0; s < problem.n_species(); ++s)
      starts.back()[s] *= s % 2 == 0 ? 0.03 : 2.1;
  }
  std::vector<LongRun> runs;
  for (const Vector &start : starts) {
    LongRun run = integrate_from(problem, value, start, most_steps);
    if (std::ranges::any_of(run.survivors, [&](int s) {
          return run.max[s] - run.min[s] > 1e-4 * std::abs(run.max[s]);
        }))
      runs.push_back(std::move(run));
  }
  return runs;
}

} // namespace warren::continuation
