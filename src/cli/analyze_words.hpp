#pragma once

#include <string>
#include <vector>

#include "studies/analyze/analyze.hpp"

// The findings of `analyze` in an ecologist's words.

namespace warren {

/// A few words for the table of equilibria.
std::string outlook_in_brief(const Model &model,
                             const EquilibriumFindings &found);

/// What becomes of a small disturbance.
std::string stability_in_words(const Equilibrium &equilibrium);

std::string invasion_in_words(const Model &model, const Invasion &invasion);

/// Paragraphs on which waves grow, and whether the domain can show them.
std::vector<std::string> waves_in_words(const EquilibriumFindings &found);

} // namespace warren
