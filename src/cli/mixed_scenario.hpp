#pragma once

#include <span>

#include "cli/command.hpp"
#include "methods/well_mixed/well_mixed.hpp"

namespace warren {

/// The file's model in one pot. The domain is loaded only if something varies
/// over it. Prints the title and the note on means, and reports that as `note`,
/// with the flag `averaged`. Throws InputError.
WellMixed mix_scenario(CommandContext &context, bool follows_events = false);

/// " (averaged model)" if fields were replaced by their means, and otherwise
/// nothing. It goes in the line of every verdict, which may be read alone.
const char *averaged_mark(const WellMixed &model);

/// Throws InputError if the kinetics use time, and so have no equilibria.
void refuse_time_in_kinetics(const WellMixed &pot);

/// {species: density}
Json state_as_json(const Model &model, std::span<const double> state);

/// [[re, im]]
Json eigenvalues_as_json(std::span<const Complex> values);

/// {name: value}
Json observables_as_json(const WellMixed &pot, std::span<const double> state,
                         double time = 0);

} // namespace warren
