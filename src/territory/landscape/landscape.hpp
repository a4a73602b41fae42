#pragma once

#include <vector>

#include "model/model.hpp"
#include "model/positivity.hpp"
#include "territory/domain/domain.hpp"

namespace warren {

/// Where a boundary condition holds. No species has two on one facet. Where a
/// fixed value meets a flux at a node, the value holds; where two values meet,
/// that of the later patch does.
struct BoundaryPatch {
  BoundaryCondition condition;
  int side = -1;         ///< Of a box, or a raster's cells; see box_side_names.
  Elements facets;       ///< Of a mesh. They may lie inside it.
  bool at_holes = false; ///< Which of a raster's walls; see Raster::has_wall.
};

/// A model's maps, sampled on the cells of a domain.
struct Landscape {
  std::vector<CellValues> fields; ///< By field.
  /// By field, then zone of the mesh. Empty for a field that is not constant
  /// on each zone. A cell on the edge of zones has their mean, by measure.
  std::vector<std::vector<double>> zone_values;
  std::vector<CellValues> initial; ///< By species.
  std::vector<BoundaryPatch> boundaries;
};

/// Also checks all that only the domain can settle: lengths of lists, names of
/// regions, positions past its dimension, and finite values. Throws InputError.
Landscape sample_landscape(const Model &model, const Domain &domain,
                           double start, Warnings &warnings);

/// An expression of species, fields, position, parameters and time in every
/// cell, for the densities given by species.
CellValues evaluate_on_cells(Expr expression, const Model &model,
                             const Domain &domain, const Landscape &landscape,
                             const std::vector<CellValues> &densities,
                             double time);

/// The least and greatest initial densities, fields and coordinates.
Ranges initial_ranges(const Domain &domain, const Landscape &landscape,
                      double start, double end);

/// By species: whether the equations keep it non-negative on this landscape
/// between the two times.
std::vector<bool> non_negative_species(const Model &model, const Domain &domain,
                                       const Landscape &landscape, double start,
                                       double end);

} // namespace warren
