#pragma once

#include <span>

#include "methods/cells/layout.hpp"
#include "solvers/time/columns.hpp"

namespace warren {

/// Keeps densities non-negative without inventing animals.
///
/// A cell that has given away more than it had takes the excess back from its
/// neighbours, which is to limit the flows out of it. What the neighbours
/// cannot make good is taken from the whole connected territory. Only if that
/// is empty too, or the species does not move, has a sink overshot; then the
/// species that profited give it back.
class SignKeeper {
public:
  struct Species {
    bool non_negative;
    bool moves;
  };

  /// `conserved` holds the weights of the totals that the kinetics conserve.
  SignKeeper(const Layout &layout, ranks::Halo &halo,
             std::vector<Species> species,
             std::vector<std::vector<double>> conserved);

  /// As FusedSystem::mend. Collective.
  std::vector<double> restore(Columns &u, std::span<const double> least);

private:
  void find_debtors(const double *u);
  void take_from_neighbours(double *u);
  void call_in_debts(double *u);
  double take_from_territory(double *u);
  double undo_overshoot(Columns &u, int species, std::size_t cell) const;

  const Layout &layout_;
  ranks::Halo &halo_;
  std::vector<Species> species_;
  std::vector<std::vector<double>> conserved_;
  std::vector<std::size_t> debtors_; ///< The cells below zero, in order.
};

} // namespace warren
