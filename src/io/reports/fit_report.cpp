#include <array>
#include <cmath>
#include <span>

#include "io/output/csv_writer.hpp"
#include "io/reports/study_reports.hpp"
#include "studies/fit/fit_study.hpp"

namespace warren {
namespace {

void add_estimates(const FitStudyResult &findings, Json &report) {
  const FitResult &result = findings.result;
  report["at_bound"] = report["not_identifiable"] = Json::array();
  for (int k = 0; k < result.correlations.rows(); ++k) {
    const Estimate &estimate = result.estimates[k];
    const Standing standing = estimate.standing;
    report["parameters"][estimate.name] = Json::object(
        {{"value", estimate.value},
         {"std_error", estimate.std_error},
         {"robust_std_error", estimate.robust_std_error},
         {"interval",
          std::isnan(estimate.margin) ? Json() : Json(interval_of(estimate))},
         {"standing", standing_name(standing)},
         {"rival", estimate.rival},
         {"guess", estimate.guess},
         {"bounds", std::vector{estimate.lower_bound, estimate.upper_bound}},
         {"is_initial_value",
          findings.request.unknowns[k].symbol.kind == Symbol::Kind::species}});
    if (standing == Standing::at_lower_bound ||
        standing == Standing::at_upper_bound)
      report["at_bound"].push_back(estimate.name);
    if (standing == Standing::confounded || standing == Standing::undetermined)
      report["not_identifiable"].push_back(estimate.name);
    for (int j = 0; j < result.correlations.rows(); ++j)
      report["correlations"][estimate.name][result.estimates[j].name] =
          result.correlations(k, j);
  }
  report["confounded"] = Json::array();
  for (const std::vector<int> &set : result.confounded) {
    Json names = Json::array();
    for (const int k : set)
      names.push_back(result.estimates[k].name);
    report["confounded"].push_back(std::move(names));
  }
}

void add_census(const FitStudyResult &findings, Json &report) {
  const Census &census = findings.census;
  report["data"] = Json::object({{"file", census.file.string()},
                                 {"counts", findings.result.residuals.size()},
                                 {"clock", census.clock_label},
                                 {"unit", census.clock_unit},
                                 {"first_time", census.first_time},
                                 {"first_time_text", census.first_time_text},
                                 {"model_start", findings.well_mixed.start()}});
  for (int s = 0; s < findings.well_mixed.n_species(); ++s) {
    const SpeciesFit &species = findings.result.species[s];
    report["species"][findings.well_mixed.model().species[s]] =
        Json::object({{"column", census.series[s].column},
                      {"counts", species.counts},
                      {"rmse", species.rmse},
                      {"explained", species.explained},
                      {"autocorrelation", species.autocorrelation}});
  }
}

/// The bounds that a fit of fitted.toml is to keep. Those that were implied by
/// a guess would otherwise be lost with it: an estimate of 0 has no sign.
Unknown::Bounds lasting_bounds(const Unknown &unknown,
                               const Estimate &estimate) {
  if (unknown.bounds || unknown.symbol.kind == Symbol::Kind::species ||
      estimate.guess == 0)
    return {estimate.lower_bound, estimate.upper_bound};
  const double side = estimate.value != 0 ? estimate.value : estimate.guess;
  return side > 0 ? Unknown::Bounds{0, HUGE_VAL}
                  : Unknown::Bounds{-HUGE_VAL, 0};
}

} // namespace

void add_to_report(Json &report, const Scenario &,
                   const FitStudyResult &findings) {
  const FitResult &result = findings.result;
  report["converged"] = result.converged;
  report["loss"] = loss_name(findings.request.loss);
  report["start"] = std::array{"auto", "given", "network"}.at(
      static_cast<int>(findings.request.start));
  report["sum_of_squares"] = result.sum_of_squares;
  report["rmse"] = fit_rmse(result);
  report["degrees_of_freedom"] = result.degrees_of_freedom;
  add_estimates(findings, report);
  report["stages"] = Json::array();
  for (const FitStage &stage : result.stages) {
    Json entry = Json::object({{"name", stage.name},
                               {"loss", stage.loss},
                               {"iterations", stage.iterations}});
    if (std::isfinite(stage.network_loss))
      entry["network_loss"] = stage.network_loss;
    report["stages"].push_back(std::move(entry));
  }
  report["starts"] = result.starts;
  report["agreeing_starts"] = result.agreeing_starts;
  add_census(findings, report);
  if (!findings.units.empty())
    report["data"]["note"] = findings.units;
  report["cautions"] = findings.cautions;
  for (const Parameter &parameter : findings.well_mixed.model().parameters)
    report["model"]["parameters"][parameter.name] = parameter.value;

  report["equilibria"] = Json::array();
  if (!findings.equilibria)
    return;
  for (const Equilibrium &equilibrium : findings.equilibria->list)
    report["equilibria"].push_back(Json::object(
        {{"state",
          state_as_json(findings.well_mixed.model(), equilibrium.state)},
         {"dimension", equilibrium.dimension},
         {"stability", name_of(equilibrium.stability)},
         {"eigenvalues", eigenvalues_as_json(equilibrium.eigenvalues)}}));
}

void write_files(const Folder &folder, const Scenario &scenario,
                 const FitStudyResult &findings) {
  const FitResult &result = findings.result;
  std::vector<FittedValue> values;
  for (const Unknown &unknown : scenario.fit->request.unknowns) {
    const Estimate &estimate = result.estimates[values.size()];
    values.push_back({estimate.value, lasting_bounds(unknown, estimate)});
  }
  write_atomically(
      folder / "fitted.toml",
      (result.converged
           ? "# With the estimates of `warren fit`.\n\n"
           : "# `warren fit` stopped here, and did NOT converge.\n\n") +
          fitted_toml(scenario, values, result.observations.back().time,
                      folder));

  const std::vector<std::string> &species = scenario.model.species;
  CsvWriter residuals(
      folder / "residuals.csv",
      {"time", "observed", "fitted", "residual", "loss_residual", "species"});
  for (std::size_t i = 0; i < result.observations.size(); ++i) {
    const Observation &count = result.observations[i];
    residuals.add_row(std::array{count.time, count.value, result.fitted[i],
                                 count.value - result.fitted[i],
                                 result.residuals[i]},
                      std::span(&species[count.species], 1));
  }
  residuals.flush();

  write_time_table(folder / "fitted_trajectory.csv", scenario.model,
                   result.trajectory, false);
}

} // namespace warren
