#include "studies/sensitivity/sensitivity_study.hpp"

#include <algorithm>
#include <map>
#include <span>

#include <fmt/core.h>

#include "base/text.hpp"
#include "io/input/setting_formulas.hpp"

namespace warren {
namespace {

/// At the last of the states. Warns once of each reason for a missing
/// derivative.
ParameterEffects effects_on(const std::string &subject, const Model &model,
                            std::span<const std::vector<double>> states,
                            std::span<const Matrix> derivatives,
                            const std::vector<MissingDerivative> &missing,
                            Warnings &warnings) {
  std::map<std::string, std::vector<std::string>> names;
  for (const auto &[parameter, reason] : missing)
    names[reason].push_back(model.parameters[parameter].name);
  for (const auto &[reason, some] : names)
    warnings.push_back(fmt::format("{} lacks derivatives by {}: {}.", subject,
                                   as_prose_list(some), reason));
  return {derivatives.back(),
          elasticities_of(model, states.back(), derivatives.back()),
          rank_parameters(model, states, derivatives), missing};
}

void add_equilibria(SensitivityResult &result, const Sensitivity &sensitivity,
                    ExecutionContext &context) {
  context.progress().report("Finding equilibria", std::nullopt);
  Equilibria equilibria =
      EquilibriumFinder(result.well_mixed, {}, context.progress()).find_all();
  throw_if_cancelled(context.progress());
  for (const Equilibrium &equilibrium : equilibria.list) {
    const EquilibriumSensitivity found = sensitivity.at(equilibrium);
    result.at_equilibria.push_back(effects_on(
        fmt::format("Equilibrium {}", result.at_equilibria.size() + 1),
        result.well_mixed.model(), {&equilibrium.state, 1},
        {&found.derivatives, 1}, found.missing, context.warnings));
  }
  result.equilibria = std::move(equilibria);
}

} // namespace

Matrix elasticities_of(const Model &model, const std::vector<double> &state,
                       Matrix derivatives) {
  for (int s = 0; s < derivatives.rows(); ++s)
    for (int k = 0; k < derivatives.cols(); ++k)
      derivatives(s, k) =
          elasticity(derivatives(s, k), state[s], model.parameters[k].value);
  return derivatives;
}

SensitivityResult study_sensitivity(const Scenario &scenario,
                                    ExecutionContext &context,
                                    const Observer<WellMixed> &on_ready) {
  const std::vector<double> times = scenario.required_time().frame_times();
  if (scenario.model.parameters.empty())
    throw InputError(
        {scenario.file.string()},
        "the file has no [parameters]. Give the numbers that you "
        "want to vary names there, and use them in the equations.");
  SensitivityResult result{mix_scenario(scenario, context, true)};
  const WellMixed &well_mixed = result.well_mixed;
  check_initial_rates(well_mixed);
  on_ready(well_mixed);

  const double tolerance =
      std::min(scenario.solver.tolerance.value_or(1), well_mixed_tolerance);
  Progress &progress = context.progress();
  const Trajectory &trajectory = result.trajectory = follow_trajectory(
      well_mixed, times, tolerance, context.warnings, progress);
  throw_if_cancelled(progress);
  const Sensitivity sensitivity(well_mixed, setting_formulas_of(scenario));
  TrajectorySensitivity found =
      sensitivity.along(trajectory, tolerance, progress);
  if (progress.cancelled() &&
      found.missing.size() == scenario.model.parameters.size())
    throw Cancelled();
  result.derivatives = std::move(found.derivatives);
  if (!trajectory.times.empty())
    result.at_end =
        effects_on("The trajectory", well_mixed.model(), trajectory.states,
                   result.derivatives, found.missing, context.warnings);
  attempt(result, [&] {
    throw_if_cancelled(progress);
    if (!well_mixed.uses_time())
      add_equilibria(result, sensitivity, context);
  });
  if (!trajectory.failure.empty())
    attempt(result, [&] { throw ComputationError(trajectory.failure); });
  result.warnings = context.warnings;
  return result;
}

} // namespace warren
