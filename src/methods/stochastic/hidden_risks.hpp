// Ways of writing a model that are harmless for densities, but understate the
// risk that a population of individuals dies out.

#pragma once

#include "methods/stochastic/process.hpp"

namespace warren {

/// Warns of each species that loses animals only while several are together,
/// as under r u (1 - u/K), whose deaths come at a rate of n (n - 1). Species
/// that turn into one another are also judged as one population. A species with
/// no losses at all is taken to be meant so.
void warn_if_last_animal_cannot_die(const JumpProcess &process,
                                    Warnings &warnings);

/// Warns of each [[event]] that leaves a share p of a species' n animals, which
/// is then p n in every replicate rather than binomial.
void warn_of_exact_shares(const JumpProcess &process, Warnings &warnings);

} // namespace warren
