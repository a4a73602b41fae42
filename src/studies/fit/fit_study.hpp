#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>

#include "io/input/fit_settings.hpp"
#include "studies/equilibria/equilibria.hpp"
#include "studies/fit/fit.hpp"
#include "studies/setup/mixed_scenario.hpp"

namespace warren {

/// Its well-mixed model has the estimates in it. A fit that did not converge
/// has failed, and holds the best values so far.
struct FitStudyResult : WellMixedResult {
  FitRequest request;
  Census census;
  std::string
      units; ///< What the counts are taken for, if that may be in doubt.
  FitResult result;
  /// Reasons to read the standard errors with care.
  std::vector<std::string> cautions;
  /// None if the fit did not converge, or the kinetics use time.
  std::optional<Equilibria> equilibria;
};

/// Estimates the unknowns of the file's [fit] from a table of counts.
FitStudyResult fit_census(const Scenario &scenario, ExecutionContext &context,
                          const studies::FitOptions &options,
                          const Observer<WellMixed> &on_ready);

/// Reasons to doubt the estimates themselves.
Warnings fit_warnings(const FitStudyResult &findings);
std::vector<std::string> fit_cautions(const FitStudyResult &findings);

inline const char *loss_name(Loss loss) {
  return std::array{"squares", "log", "normalised"}.at(static_cast<int>(loss));
}

inline const char *standing_name(Standing standing) {
  return std::array{"determined",     "weak",           "error understated",
                    "at lower bound", "at upper bound", "confounded",
                    "undetermined",   "not assessed"}
      .at(static_cast<int>(standing));
}

inline double fit_rmse(const FitResult &result) {
  return std::sqrt(result.sum_of_squares /
                   static_cast<double>(result.residuals.size()));
}

/// The 95% interval, within the bounds.
inline std::vector<double> interval_of(const Estimate &estimate) {
  return {std::max(estimate.value - estimate.margin, estimate.lower_bound),
          std::min(estimate.value + estimate.margin, estimate.upper_bound)};
}

} // namespace warren
