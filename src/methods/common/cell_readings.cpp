#include "methods/common/cell_readings.hpp"

#include "base/careful_sum.hpp"

namespace warren {

double integrate_over_cells(Expr expression, const Problem &problem,
                            const std::vector<CellValues> &densities,
                            double time) {
  const CellValues values =
      evaluate_on_cells(expression, problem.model, problem.domain,
                        problem.landscape, densities, time);
  CarefulSum total;
  for (std::int64_t cell = 0; cell < std::ssize(values); ++cell)
    total.add(problem.domain.cell_measure(cell) * values[cell]);
  return total.value();
}

std::vector<double>
CellProbes::values_at(const Point &point, const Domain &domain,
                      const std::vector<CellValues> &densities) {
  auto [place, is_new] = weights_.try_emplace(point);
  if (is_new)
    place->second = domain.interpolate(point);
  std::vector<double> values(densities.size());
  for (const auto &[cell, weight] : place->second)
    for (std::size_t s = 0; s < values.size(); ++s)
      values[s] += weight * densities[s][cell];
  return values;
}

} // namespace warren
