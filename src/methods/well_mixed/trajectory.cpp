#include "methods/well_mixed/trajectory.hpp"

#include <cmath>

#include <fmt/core.h>

namespace warren {

void check_initial_rates(const WellMixed &pot) {
  const Model &model = pot.model();
  const std::vector<double> rates = pot.rates(pot.initial_state(), pot.start());
  for (int s = 0; s < model.n_species(); ++s)
    if (!std::isfinite(rates[s]))
      throw InputError(
          model.kinetics_locations[s],
          fmt::format("The rate of change of '{}' is not a finite number at "
                      "the initial state. Look for a division by zero, or the "
                      "root or logarithm of a negative number.",
                      model.species[s]));
}

std::vector<double> state_after(const Event &event, const WellMixed &pot,
                                std::vector<double> state, double time,
                                Warnings &warnings) {
  std::vector<double> results(event.changes.size());
  pot.evaluate(pot.program_for(event.densities()), state, results, time);
  for (std::size_t k = 0; k < results.size(); ++k) {
    const Event::Change &change = event.changes[k];
    if (!std::isfinite(results[k]))
      throw_undefined_change(change, time);
    if (results[k] < 0 && state[change.species] >= 0)
      warnings.push_back(describe_overdraft(change, time, results[k]));
    state[change.species] = results[k];
  }
  return state;
}

void take_due_events(EventQueue &events, const WellMixed &pot,
                     Integrator &integrator, Warnings &warnings) {
  events.take_due(integrator.time(), [&](const Event &event) {
    const std::vector<double> state = state_after(
        event, pot, integrator.state(), integrator.time(), warnings);
    integrator.restart(pot.system(state), state);
  });
}

Trajectory follow_trajectory(const WellMixed &pot,
                             std::span<const double> times, double tolerance,
                             Warnings &warnings, Progress &progress) {
  Trajectory trajectory;
  Integrator integrator = pot.integrator(tolerance);
  EventQueue events(pot.model().events, pot.start());
  try {
    take_due_events(events, pot, integrator, warnings);
    for (const double time : times) {
      while (integrator.time() < time) {
        if (progress.cancelled())
          return trajectory;
        progress.report("Following the trajectory",
                        (integrator.time() - pot.start()) /
                            (times.back() - pot.start()));
        integrator.step(events.next_stop(time));
        take_due_events(events, pot, integrator, warnings);
      }
      trajectory.times.push_back(time);
      trajectory.states.push_back(integrator.state());
    }
  } catch (const ComputationError &error) {
    trajectory.failure = error.what();
  }
  return trajectory;
}

} // namespace warren
