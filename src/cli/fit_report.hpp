#pragma once

#include <optional>
#include <ostream>

#include "io/input/fit_settings.hpp"
#include "io/output/json.hpp"
#include "studies/equilibria/equilibria.hpp"
#include "studies/fit/fit.hpp"

namespace warren {

/// All that `fit` has to tell.
struct FitFindings {
  const WellMixed &pot; ///< With the estimates in it.
  const FitRequest &request;
  const Census &census;
  const FitResult &result;
  /// None if the fit did not converge, or the kinetics use time.
  std::optional<Equilibria> equilibria;
};

/// Reasons to doubt the estimates themselves.
Warnings fit_warnings(const FitFindings &findings);

/// Reasons to read their standard errors with care.
std::vector<std::string> fit_cautions(const FitFindings &findings);

void add_fit(const FitFindings &findings, Json &report);

void print_fit(const FitFindings &findings, std::ostream &out);

} // namespace warren
