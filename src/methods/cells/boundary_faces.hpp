#pragma once

#include "methods/cells/kernel_plan.hpp"
#include "methods/cells/layout.hpp"
#include "methods/common/solver.hpp"
#include "solvers/time/columns.hpp"
#include "symbolic/program.hpp"
#include "territory/landscape/edges.hpp"

namespace warren {

/// This rank's cells on one patch of the boundary, with an expression to work
/// out on each.
///
/// In the expression, primed species are those of the next cell inwards. Fields
/// and positions are those of EdgeValues.
class BoundaryFaces {
public:
  struct Face {
    std::size_t cell;
    std::size_t inner; ///< The cell itself, on a mesh.
    double weight;     ///< The face's measure over the cell's.
  };

  BoundaryFaces(const BoundaryPatch &patch, const Problem &problem,
                const KernelPlan &plan, const Layout &layout);

  /// In the order of the cells.
  [[nodiscard]] const std::vector<Face> &faces() const { return faces_; }
  /// The first face whose cell is not before this one.
  [[nodiscard]] std::size_t first_from(std::size_t cell) const;

  [[nodiscard]] Program program_for(std::span<const Expr> outputs) const;

  /// On the faces from `first` up to `end`. `results` gets a row an output.
  void evaluate(const Program &program, std::size_t n_outputs, double time,
                const Columns &u, std::size_t first, std::size_t end,
                std::vector<double> &results) const;

private:
  void find_on_box(const Box &box, int side, const Layout &layout);
  void find_on_raster(const Raster &raster, const BoundaryPatch &patch,
                      const Layout &layout);
  void find_on_mesh(const std::vector<EdgeFace> &all, const Layout &layout);

  const KernelPlan &plan_;
  std::vector<Face> faces_;
  EdgeValues fixed_;
};

} // namespace warren
