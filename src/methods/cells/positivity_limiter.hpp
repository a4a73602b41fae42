#pragma once

#include <span>

#include "methods/cells/layout.hpp"
#include "solvers/time/columns.hpp"
#include "solvers/time/trial_step.hpp"

namespace warren {

/// A conservative positivity limiter: makes every u_i >= 0 and keeps the total
/// sum_i m_i u_i, where m_i is the measure of cell i.
///
/// A cell that has given away more than it had takes the excess back from its
/// neighbours, which is to limit the flows out of it. What the neighbours
/// cannot make good is taken from the connected territory, where possible only
/// from cells that the step has changed. Only if that
/// is empty too, or the species does not move, has a sink overshot; then the
/// species that profited give it back.
class PositivityLimiter {
public:
  struct Species {
    bool non_negative;
    bool moves;
  };

  /// `conserved` holds the weights of the totals that the kinetics conserve.
  PositivityLimiter(const Layout &layout, ranks::Halo &halo,
                    std::vector<Species> species,
                    std::vector<std::vector<double>> conserved);

  /// Collective. `least` is each species' minimum over all ranks. Returns, by
  /// species, the largest change that counts as an error, or nothing if no
  /// density was negative.
  std::vector<double> apply(Columns &u, const StateView &before,
                            std::span<const double> least);

private:
  void find_negative_cells(const double *u);
  void take_from_neighbours(double *u);
  void redistribute_deficits(double *u);
  double take_from_territory(double *u, const StateView &before, int species);
  double clip_conservatively(Columns &u, int species, std::size_t cell) const;

  const Layout &layout_;
  ranks::Halo &halo_;
  std::vector<Species> species_;
  std::vector<std::vector<double>> conserved_;
  std::vector<std::size_t> negative_cells_; ///< The cells below zero, in order.
};

} // namespace warren
