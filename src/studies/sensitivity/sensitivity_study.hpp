#pragma once

#include <optional>

#include "studies/sensitivity/sensitivity.hpp"
#include "studies/setup/mixed_scenario.hpp"

namespace warren {

/// How one state depends on the parameters. Matrices have a row for each
/// species and a column for each parameter.
struct ParameterEffects {
  Matrix derivatives;
  Matrix elasticities;
  std::vector<Influence> ranking;
  std::vector<MissingDerivative> missing;
};

struct SensitivityResult : WellMixedResult {
  Trajectory trajectory;
  std::vector<Matrix> derivatives; ///< At each of its times.
  /// At its last time, if it has any, but ranked over all of them.
  ParameterEffects at_end;
  /// None if the kinetics use time, or the study was cancelled.
  std::optional<Equilibria> equilibria;
  std::vector<ParameterEffects> at_equilibria;
};

/// Ranks the parameters by their effect on the trajectory and the equilibria.
SensitivityResult study_sensitivity(const Scenario &scenario,
                                    ExecutionContext &context,
                                    const Observer<WellMixed> &on_ready);

Matrix elasticities_of(const Model &model, const std::vector<double> &state,
                       Matrix derivatives);

} // namespace warren
