#pragma once

#include <array>
#include <vector>

#include "model/model.hpp"
#include "symbolic/interval.hpp"

namespace warren {

/// Bounds on everything but the parameters. What is not listed is unbounded.
struct Ranges {
  std::vector<Interval> species;
  std::vector<Interval> fields;
  std::array<Interval, 3> position{
      Interval::everything(), Interval::everything(), Interval::everything()};
  Interval time = Interval::everything();

  /// A condition that is in force, with bounds on where.
  struct Edge {
    BoundaryCondition condition;
    std::array<Interval, 3> position;
  };
  std::vector<Edge> edges;

  [[nodiscard]] Interval of(Symbol symbol) const;

  /// The species that may cross the boundary, each listed once.
  [[nodiscard]] std::vector<int> open_species(const Model &model) const;
};

/// What the model alone says of its fields and its initial densities, for use
/// when there is no domain to sample them on.
Ranges initial_ranges(const Model &model, double start, double end);

/// By species: whether it is shown to stay non-negative, from densities in
/// `initial.species`.
///
/// A species cannot cross zero if f_s >= 0 at u_s = 0, whatever the others that
/// stay non-negative do, and its cross terms in [diffusion] vanish there. Jumps
/// cannot empty a cell further, since they have the species as a factor; their
/// rates are taken to be non-negative, as is a diffusivity of unknown sign.
/// On the boundary, a fixed value and the flux at u_s = 0 must not be negative,
/// and nor must the result of an event.
std::vector<bool> kept_non_negative(const Model &model, const Ranges &initial);

} // namespace warren
