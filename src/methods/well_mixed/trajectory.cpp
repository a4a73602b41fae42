#include "methods/well_mixed/trajectory.hpp"

#include <algorithm>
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

Trajectory follow_trajectory(const WellMixed &pot,
                             std::span<const double> times, double tolerance,
                             Warnings &warnings, Progress &progress) {
  Trajectory trajectory;
  Integrator integrator = pot.integrator(tolerance, pot.model().events);
  try {
    for (const double time : times) {
      integrator.advance(time, [&] {
        progress.report("Following the trajectory",
                        (integrator.time() - pot.start()) /
                            (times.back() - pot.start()));
        return !progress.cancelled();
      });
      if (integrator.time() < time)
        break;
      trajectory.states.push_back(integrator.state());
      trajectory.times.push_back(time);
    }
  } catch (const ComputationError &error) {
    trajectory.failure = error.what();
  }
  std::ranges::copy(integrator.warnings(), std::back_inserter(warnings));
  return trajectory;
}

} // namespace warren
