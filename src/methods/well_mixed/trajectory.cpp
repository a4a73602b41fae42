#include "methods/well_mixed/trajectory.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "symbolic/limits.hpp"

namespace warren {

void check_initial_rates(const WellMixed &well_mixed) {
  const Model &model = well_mixed.model();
  const std::vector<double> rates =
      well_mixed.rates(well_mixed.initial_state(), well_mixed.start());
  for (int s = 0; s < model.n_species(); ++s)
    if (!std::isfinite(rates[s]))
      throw InputError(
          model.kinetics_locations[s],
          fmt::format("The rate of change of '{}' is not a finite number at "
                      "the initial state. {}",
                      model.species[s], advice_on_undefined_values));
}

Trajectory follow_trajectory(const WellMixed &well_mixed,
                             std::span<const double> times, double tolerance,
                             Warnings &warnings, Progress &progress) {
  Trajectory trajectory;
  Integrator integrator =
      well_mixed.integrator(tolerance, well_mixed.model().events);
  try {
    for (const double time : times) {
      integrator.advance(time, [&] {
        progress.report("Following the trajectory",
                        (integrator.time() - well_mixed.start()) /
                            (times.back() - well_mixed.start()));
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
