#pragma once

#include "kernel_plan.hpp"
#include "layout.hpp"
#include "warren/expression/program.hpp"
#include "warren/simulation/solver.hpp"
#include "warren/stepping/columns.hpp"

namespace warren {

/// The box of a domain whose cells lie half a cell inside its walls: a box, or
/// a raster. Null for others.
const Box *lattice_of(const Domain &domain);

/// This rank's cells on one patch of the boundary, with an expression to work
/// out on each.
///
/// In the expression, primed species are those of the next cell inwards. Primed
/// fields and positions are taken just inside the boundary, and on_boundary()
/// gives a position exactly on it.
class BoundaryFaces {
public:
  struct Face {
    std::size_t cell;
    std::size_t inner; ///< The cell itself, on a mesh.
    double weight;     ///< The face's measure over the cell's.
  };

  static Symbol on_boundary(int axis) { return Symbol::position(3 + axis); }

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
  void find_on_mesh(const Mesh &mesh, const Elements &facets,
                    const Layout &layout);
  void sample(const Problem &problem, int side, const Layout &layout);

  const KernelPlan &plan_;
  std::vector<Face> faces_;
  std::vector<Expr> fixed_symbols_;
  std::vector<std::vector<double>> fixed_values_; ///< By symbol, then face.
};

} // namespace warren
