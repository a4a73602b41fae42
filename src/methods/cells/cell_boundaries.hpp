#pragma once

#include "methods/cells/boundary_faces.hpp"

namespace warren {

/// Boundary conditions in the cell model.
///
/// A flux adds to the rate of each cell on its patch. A fixed value on a box is
/// a neighbour half a cell away; on a mesh it holds the vertices on its patch.
class CellBoundaries {
public:
  CellBoundaries(const Problem &problem, const KernelPlan &plan,
                 const Layout &layout, const std::vector<bool> &non_negative);

  /// Whether add_rates would change anything in these cells.
  [[nodiscard]] bool act_on(std::size_t first, std::size_t count) const;

  /// To the rates of a block. A held cell gets the rate of its fixed value.
  void add_rates(double time, const Columns &u, std::size_t first,
                 std::size_t count, double *const *rates) const;

  /// Gets d(rate of `species` in `cell`)/d(density of q in `other`).
  using JacobianEntry = std::function<void(
      std::size_t cell, int species, std::size_t other, int q, double partial)>;
  void for_each_derivative(double time, const Columns &u,
                           const JacobianEntry &receive) const;

  /// Gets each held cell, in the same order every time. Of two values for one
  /// cell, the later counts.
  using Held = std::function<void(std::size_t cell, int species, double value)>;
  void for_each_held(double time, const Held &receive) const;

  /// These two are the same on all ranks.
  [[nodiscard]] bool holds_cells() const { return !holds_.empty(); }
  [[nodiscard]] bool held_values_vary() const { return held_values_vary_; }

private:
  struct Term {
    BoundaryFaces faces;
    int species;
    Program main;    ///< The inward flux, or the value to hold.
    Program derived; ///< Its derivatives by species, or its rate of change.
  };

  int n_species_;
  std::vector<Term> fluxes_;
  std::vector<Term> holds_;
  bool held_values_vary_ = false;
};

} // namespace warren
