#include "io/input/scenario.hpp"

#include <cmath>

#include "io/input/keys.hpp"

namespace warren {

std::vector<double> TimeSpan::frame_times() const {
  const double intervals = (end - start) / every;
  const auto count = static_cast<int>(std::ceil(intervals - 1e-6));
  std::vector<double> times{start};
  for (int k = 1; k < count; ++k)
    times.push_back(start + k * every);
  times.push_back(end);
  return times;
}

const DomainRequest &Scenario::required_domain() const {
  if (!domain)
    throw InputError({file, 1},
                     "this command needs a [domain] table. Add one with "
                     "mesh = \"territory.msh\", or with size = [10, 10] and "
                     "cells = [64, 64].");
  return *domain;
}

const TimeSpan &Scenario::required_time() const {
  if (!time)
    throw InputError({file, 1}, "this command needs a [time] table. Add one "
                                "with the last time, such as end = 100.");
  return *time;
}

Problem Scenario::problem_on(const Domain &territory,
                             const Landscape &landscape, double start,
                             double end) const {
  Problem problem{model, territory, landscape, start, end};
  problem.tolerance = solver.tolerance.value_or(
      key_at({"solver", "tolerance"})->default_value().number);
  problem.stepper = solver.stepper;
  problem.degree = solver.degree;
  problem.stepper_location = solver.stepper_location;
  problem.degree_location = solver.degree_location;
  return problem;
}

std::vector<double> Probe::position_on(const Domain &domain) const {
  if (!in_degrees)
    return position;
  const MapPlane *plane = domain.plane();
  if (plane == nullptr || !plane->is_on_earth())
    throw InputError(location,
                     "probe '" + name +
                         "' has a longitude and a latitude, but the domain has "
                         "no coordinate system. Give [x, y], or use an outline "
                         "or a raster that has one.");
  const auto [x, y] = plane->from_lon_lat({position[0], position[1]});
  return {x, y};
}

} // namespace warren
