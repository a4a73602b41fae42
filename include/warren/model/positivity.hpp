#pragma once

#include <array>
#include <vector>

#include "warren/expression/interval.hpp"
#include "warren/model/model.hpp"

namespace warren {

/// Bounds on everything but the parameters. What is not listed is unbounded.
struct Ranges {
  std::vector<Interval> species;
  std::vector<Interval> fields;
  std::array<Interval, 3> position{
      Interval::everything(), Interval::everything(), Interval::everything()};
  Interval time = Interval::everything();

  [[nodiscard]] Interval of(Symbol symbol) const;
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
std::vector<bool> kept_non_negative(const Model &model, const Ranges &initial);

} // namespace warren
