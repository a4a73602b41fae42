#pragma once

#include <memory>
#include <optional>

#include "methods/stochastic/transitions.hpp"
#include "model/entropy.hpp"
#include "studies/simulate/territory.hpp"

namespace warren {

struct CheckResult : StudyResult {
  /// Null if the file has no domain, or one too large for this machine.
  std::unique_ptr<Territory> territory;
  double negative_link_share = 0;
  std::optional<double> memory; ///< The bytes that a run on one rank needs.

  Ranges initial; ///< Of the densities, fields and time.
  /// Where the printed equations are not the whole story.
  std::vector<std::string> notes;
  std::vector<std::vector<double>> conserved; ///< Weights, by species.
  std::vector<bool> non_negative; ///< Whether that is shown, by species.
  EntropyVerdict entropy;
  /// What can happen to individuals, each after its name in words.
  std::vector<std::pair<std::string, Transition>> transitions;
};

/// Reads everything, takes no step, and works out what the file means.
CheckResult check_scenario(const Scenario &scenario, ExecutionContext &context);

} // namespace warren
