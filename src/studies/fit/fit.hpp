// Least-squares estimates of a well-mixed model's parameters and initial values
// from counts. docs/fit.md describes the methods.

#pragma once

#include <cmath>
#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "base/progress.hpp"
#include "methods/well_mixed/well_mixed.hpp"
#include "model/fit_request.hpp"

namespace warren {

struct Observation {
  int species = 0;
  double time = 0; ///< On the model's clock, and not before its start.
  double value = 0;
};

/// How much the data say about one unknown.
enum class Standing : std::uint8_t {
  determined,
  /// The 95% interval includes zero, though the estimate has a sign to keep.
  weak,
  /// Values four standard errors away fit about as well.
  understated,
  // The rest have no standard error.
  at_lower_bound,
  at_upper_bound,
  confounded,   ///< Other unknowns can make up for any change in it.
  undetermined, ///< It has next to no effect, or runs off to infinity.
  unassessed,   ///< The fit did not converge, or has no count to spare.
};

struct Estimate {
  std::string name;
  double guess = 0;
  double value = 0;
  double lower_bound = 0; ///< Those in force at the end.
  double upper_bound = 0;
  Standing standing = Standing::unassessed;
  double std_error = NAN;
  /// The sandwich estimate HC3, which lets each count have its own variance.
  double robust_std_error = NAN;
  double margin = NAN; ///< Half the width of the 95% interval.
  double rival = NAN;  ///< If understated: a distant value that fits as well.
};

struct FitStage {
  std::string name;
  double loss = 0; ///< The sum of squared residuals at its end.
  int iterations = 0;
  /// The network's own loss: mean data and physics errors, on scaled data.
  double network_loss = NAN;
};

/// How well the model follows one species' counts.
struct SpeciesFit {
  int counts = 0;
  double rmse = NAN; ///< In the data's units.
  /// The share of the variance that is explained, on the scale of the loss.
  double explained = NAN;
  double autocorrelation = NAN; ///< Of each residual with the next.
  bool is_systematic = false;   ///< That is too large to be chance.
  bool is_poor = false;         ///< Systematic, and much is unexplained.
};

struct FitResult {
  bool converged = false;
  std::string failure; ///< Why not.
  std::vector<FitStage> stages;
  int starts = 1;
  int agreeing_starts = 1; ///< How many of them reached the least loss.

  std::vector<Estimate> estimates; ///< In the order of the request.
  Matrix correlations;             ///< NaN without standard errors.
  /// Sets of unknowns that the data cannot tell apart.
  std::vector<std::vector<int>> confounded;

  std::vector<Observation> observations; ///< By time.
  std::vector<double> fitted;            ///< The model's value at each.
  std::vector<double> residuals; ///< Observed less fitted, as the loss has it.
  double sum_of_squares = 0;
  int degrees_of_freedom = 0;
  std::vector<SpeciesFit> species;
  bool swings_unseen = false; ///< It moves mostly between the counts.

  /// Rows of the time and the densities, close enough together to draw.
  std::vector<std::vector<double>> trajectory;
};

struct FitControls {
  std::vector<std::string> petsc_options;
  /// If it is cancelled, the fit ends after the present descent with the best
  /// values so far, and counts as not converged.
  Progress *progress = &no_progress();
};

/// Throws InputError if this cannot be fitted, whatever the counts' values.
void check_fit(const WellMixed &well_mixed, const FitRequest &request,
               const std::vector<Observation> &observations);

/// Random numbers come from the model's seed. The log loss needs positive
/// counts. Throws InputError, or ComputationError if the model cannot be
/// followed to the last count at any of the values tried.
FitResult fit(const WellMixed &well_mixed, const FitRequest &request,
              std::vector<Observation> observations,
              const FitControls &controls = {});

/// The model with the estimates in it.
WellMixed fitted_model(const WellMixed &well_mixed, const FitRequest &request,
                       const FitResult &result);

} // namespace warren
