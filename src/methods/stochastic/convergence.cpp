#include "methods/stochastic/convergence.hpp"

#include <algorithm>
#include <cmath>

namespace warren {

IndividualsLevel measure_level(const Problem &problem,
                               const EnsembleSettings &settings,
                               const EnsembleStatistics &statistics,
                               const std::vector<CellValues> &cell_model) {
  double difference = 0;
  double fluctuation = 0;
  int n_present = 0;
  for (std::size_t s = 0; s < cell_model.size(); ++s) {
    double initial = 0;
    double size = 0;
    double gap = 0;
    double spread = 0;
    for (std::int64_t cell = 0; cell < problem.domain.n_cells(); ++cell) {
      const double m = problem.domain.cell_measure(cell);
      initial += m * std::pow(problem.landscape.initial[s][cell], 2);
      size += m * std::pow(cell_model[s][cell], 2);
      gap += m * std::pow(statistics.mean[s][cell] - cell_model[s][cell], 2);
      spread += m * std::pow(statistics.deviation[s][cell], 2);
    }
    // A species that has all but gone is held against a hundredth of its start.
    size = std::max(size, 1e-4 * initial);
    if (size == 0)
      continue;
    difference += gap / size;
    fluctuation += spread / size;
    ++n_present;
  }
  n_present = std::max(n_present, 1);
  return {settings.individuals, std::sqrt(difference / n_present),
          std::sqrt(fluctuation / n_present),
          std::sqrt(fluctuation / n_present / settings.replicates)};
}

std::optional<double>
fluctuation_exponent(std::span<const IndividualsLevel> levels) {
  double n = 0;
  double sum_x = 0;
  double sum_y = 0;
  double sum_xx = 0;
  double sum_xy = 0;
  for (const IndividualsLevel &level : levels) {
    if (level.fluctuation == 0)
      continue;
    const double x = std::log(level.individuals);
    const double y = std::log(level.fluctuation);
    n += 1;
    sum_x += x;
    sum_y += y;
    sum_xx += x * x;
    sum_xy += x * y;
  }
  if (n < 2)
    return std::nullopt;
  return (n * sum_xy - sum_x * sum_y) / (n * sum_xx - sum_x * sum_x);
}

} // namespace warren
