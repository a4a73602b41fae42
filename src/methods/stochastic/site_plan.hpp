#pragma once

#include "methods/stochastic/process.hpp"

namespace warren {

/// A kind of site, while its channels are being listed.
struct SitePlan {
  explicit SitePlan(const JumpProcess &process)
      : sites{process.problem, process.individuals, process.holders} {}

  Sites sites;
  std::vector<Channel> channels;
  std::vector<Expr> rates; ///< By channel, in densities.

  /// The propensity is multiplied by the site's weight.
  void add(const Channel &channel, const Propensity &propensity);
  /// A jump, from each of the site's cells to the other.
  void add_both_ways(Channel channel, Propensity propensity);

  /// Throws InputError if the expression is negative at some site at the start.
  void require_non_negative(Expr expression, const std::string &what,
                            const Location &location) const;
};

/// Lists the faces with a flux, and those of a box or raster with a fixed
/// value. The terms of the fluxes join the process's transitions.
std::vector<SitePlan> plan_boundaries(JumpProcess &process);

} // namespace warren
