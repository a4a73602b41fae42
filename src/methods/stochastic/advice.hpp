#pragma once

#include "methods/stochastic/engine.hpp"

namespace warren {

/// The memory that this rank's replicates take. The sites are the cells, and
/// the links and faces that have rates of their own.
double replicate_bytes(const Model &model, const EnsembleSettings &settings,
                       int threads, double n_cells, double n_sites);

/// Collective. Throws InputError if the initial densities are no numbers of
/// animals, or the replicates would not fit in memory. Warns of a species that
/// starts with less than one, of a risk of extinction that the model hides,
/// and of a run that will take hours.
void check_start(const JumpProcess &process, const EnsembleSettings &settings,
                 Warnings &warnings);

/// Says which events were left out, and how many.
void warn_of_lost_events(const JumpProcess &process, const EventCounts &events,
                         Warnings &warnings);

} // namespace warren
