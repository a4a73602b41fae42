#pragma once

#include "cli/command.hpp"
#include "methods/stochastic/ensemble.hpp"

// What the commands do for the method "stochastic".

namespace warren {

/// Its steps give way to an Interruption.
EnsembleSettings ensemble_settings(const Scenario &scenario);

/// For a run by another method, whose user may have meant this one.
void warn_of_idle_keys(const Scenario &scenario, Warnings &warnings);

/// The section of `warren check` that lists what can happen to individuals. The
/// problem is null if the file has no domain, or one too large to run on.
void report_transitions(CommandContext &context, const Problem *problem);

/// `warren compare --individuals`.
int compare_individuals(CommandContext &context, int n_levels);

} // namespace warren
