#pragma once

#include <optional>

#include "studies/certificates/certificates.hpp"
#include "studies/equilibria/local_analysis.hpp"
#include "studies/equilibria/pattern_fit.hpp"
#include "studies/setup/mixed_scenario.hpp"

namespace warren {

/// What `analyze` works out for one equilibrium.
struct EquilibriumFindings {
  Equilibrium equilibrium;
  LocalAnalysis local;
  /// Both are empty without transport, or where J or D has no one value.
  std::optional<DispersionRelation> relation;
  std::optional<Dispersion> dispersion;
  /// For a Turing instability, in a file with a domain.
  std::optional<PatternFit> fit;

  /// Stable when well mixed, and unstable at some k > 0.
  [[nodiscard]] bool is_turing_unstable() const {
    return equilibrium.stability == Stability::stable && dispersion &&
           !dispersion->bands.empty();
  }
};

struct AnalysisResult : WellMixedResult {
  Equilibria equilibria;
  std::vector<EquilibriumFindings> each; ///< In the order of the list.
  bool has_transport = false;
  Certificates certificates;
};

/// The well-mixed model's equilibria, their stability with and without
/// movement, and what can be proved. If it is cancelled, some proofs are not
/// tried.
AnalysisResult analyze_model(const Scenario &scenario,
                             ExecutionContext &context,
                             const Observer<WellMixed> &on_ready);

} // namespace warren
