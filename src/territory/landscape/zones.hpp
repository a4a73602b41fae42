#pragma once

#include <vector>

#include "territory/landscape/landscape.hpp"

namespace warren {

/// A map's value in each zone of the mesh, if it is given by region, or is an
/// expression of parameters and of the fields that have zone values. Otherwise
/// empty. Throws InputError.
std::vector<double>
values_by_zone(const Map &map, const Model &model, const Domain &domain,
               const std::vector<std::vector<double>> &fields_by_zone);

/// In each cell, the mean over its zones by measure.
CellValues spread_over_cells(const std::vector<double> &by_zone,
                             const CellGraph &graph);

} // namespace warren
