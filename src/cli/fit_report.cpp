#include "cli/fit_report.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include <fmt/core.h>

#include "cli/mixed_scenario.hpp"
#include "cli/text_table.hpp"

namespace warren {
namespace {

const char *loss_name(Loss loss) {
  return std::array{"squares", "log", "normalised"}.at(static_cast<int>(loss));
}

const char *standing_name(Standing standing) {
  return std::array{"determined",     "weak",           "error understated",
                    "at lower bound", "at upper bound", "confounded",
                    "undetermined",   "not assessed"}
      .at(static_cast<int>(standing));
}

double fit_rmse(const FitResult &result) {
  return std::sqrt(result.sum_of_squares /
                   static_cast<double>(result.residuals.size()));
}

std::vector<double> interval_of(const Estimate &estimate) {
  return {std::max(estimate.value - estimate.margin, estimate.lower_bound),
          std::min(estimate.value + estimate.margin, estimate.upper_bound)};
}

void add_estimates(const FitFindings &findings, Json &report) {
  const FitResult &result = findings.result;
  report["at_bound"] = report["not_identifiable"] = Json::array();
  for (int k = 0; k < result.correlations.rows; ++k) {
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
    for (int j = 0; j < result.correlations.rows; ++j)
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

void add_census(const FitFindings &findings, Json &report) {
  const Census &census = findings.census;
  report["data"] = Json::object({{"file", census.file.string()},
                                 {"counts", findings.result.residuals.size()},
                                 {"clock", census.clock_label},
                                 {"unit", census.clock_unit},
                                 {"first_time", census.first_time},
                                 {"first_time_text", census.first_time_text},
                                 {"model_start", findings.pot.start()}});
  for (int s = 0; s < findings.pot.n_species(); ++s) {
    const SpeciesFit &species = findings.result.species[s];
    report["species"][findings.pot.model().species[s]] =
        Json::object({{"column", census.series[s].column},
                      {"counts", species.counts},
                      {"rmse", species.rmse},
                      {"explained", species.explained},
                      {"autocorrelation", species.autocorrelation}});
  }
}

void print_text_table(const TextTable &rows, std::ostream &out) {
  out << '\n';
  print_columns(out, rows, Alignment::left);
}

void print_stages(const FitFindings &findings, std::ostream &out) {
  const bool has_network = findings.request.start == FitStart::network;
  TextTable rows{{"stage", "sum of squares", "iterations",
                  has_network ? "data + physics" : ""}};
  for (const FitStage &stage : findings.result.stages)
    rows.push_back({stage.name, figure_or_dash(stage.loss, 7),
                    std::to_string(stage.iterations),
                    has_network ? figure_or_dash(stage.network_loss, 4) : ""});
  print_text_table(rows, out);
  out << fmt::format("\n{}, with a root mean square residual of {:.4g}.",
                     findings.result.converged ? "Converged" : "NOT converged",
                     fit_rmse(findings.result));
  if (findings.request.start != FitStart::given)
    out << fmt::format(" {} of {} starts reached this loss.",
                       findings.result.agreeing_starts, findings.result.starts);
  out << '\n';
}

std::string remark_on(const Estimate &estimate) {
  if (estimate.standing == Standing::understated)
    return fmt::format("{}: {:.4g} fits about as well",
                       standing_name(estimate.standing), estimate.rival);
  return estimate.standing == Standing::determined
             ? ""
             : standing_name(estimate.standing);
}

void print_estimates(const FitFindings &findings, std::ostream &out) {
  const FitResult &result = findings.result;
  TextTable rows{{"unknown", "estimate", "std error", "95% interval"}};
  TextTable correlations{{"correlation"}};
  for (int k = 0; k < result.correlations.rows; ++k) {
    const Estimate &estimate = result.estimates[k];
    const bool has_error = std::isfinite(estimate.std_error);
    const bool is_initial =
        findings.request.unknowns[k].symbol.kind == Symbol::Kind::species;
    const std::vector<double> interval = interval_of(estimate);
    rows.push_back(
        {(is_initial ? "initial " : "") + estimate.name,
         figure_or_dash(estimate.value, 6),
         figure_or_dash(estimate.std_error, 3),
         has_error ? fmt::format("{:.4g} to {:.4g}", interval[0], interval[1])
                   : "-",
         remark_on(estimate)});
    if (!has_error)
      continue;
    std::vector<std::string> row{estimate.name};
    for (int j = 0; j < k; ++j)
      if (std::isfinite(result.correlations(k, j)))
        row.push_back(fmt::format("{: .2f}", result.correlations(k, j)));
    if (row.size() > 1)
      correlations.push_back(row);
    correlations[0].push_back(" " + estimate.name);
  }
  print_text_table(rows, out);
  correlations[0].pop_back();
  if (correlations.size() > 1)
    print_text_table(correlations, out);
}

void print_species_fits(const FitFindings &findings, std::ostream &out) {
  TextTable rows{{"species", "column", "counts", "rms error", "explained"}};
  for (int s = 0; s < findings.pot.n_species(); ++s) {
    const SpeciesFit &species = findings.result.species[s];
    rows.push_back(
        {findings.pot.model().species[s],
         species.counts > 0 ? findings.census.series[s].column : "not counted",
         std::to_string(species.counts), figure_or_dash(species.rmse, 4),
         std::isfinite(species.explained)
             ? fmt::format("{:.1f}%", 100 * std::max(species.explained, 0.0))
             : "-"});
  }
  print_text_table(rows, out);
}

void print_fitted_equilibria(const FitFindings &findings, std::ostream &out) {
  if (findings.pot.uses_time())
    out << "\nThe kinetics use time, so the model has no equilibria.\n";
  if (!findings.equilibria)
    return;
  out << "\nThe fitted model"
      << (findings.pot.model().events.empty() ? "" : ", between events,")
      << (findings.equilibria->list.empty()
              ? " has no equilibrium that was found.\n"
              : " has these equilibria:\n");
  TextTable rows{findings.pot.model().species};
  for (const Equilibrium &equilibrium : findings.equilibria->list) {
    std::vector<std::string> &row = rows.emplace_back();
    for (const double density : equilibrium.state)
      row.push_back(figure_or_dash(density, 6));
    row.push_back(std::string(name_of(equilibrium.stability)) +
                  averaged_mark(findings.pot));
    row.emplace_back(equilibrium.dimension > 0 ? "(one of infinitely many)"
                                               : "");
  }
  if (rows.size() > 1)
    print_text_table(rows, out);
  if (!findings.equilibria->complete)
    out << "It is not proved that there are no others.\n";
}

} // namespace

void add_fit(const FitFindings &findings, Json &report) {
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
  report["cautions"] = fit_cautions(findings);

  report["equilibria"] = Json::array();
  if (!findings.equilibria)
    return;
  for (const Equilibrium &equilibrium : findings.equilibria->list)
    report["equilibria"].push_back(Json::object(
        {{"state", state_as_json(findings.pot.model(), equilibrium.state)},
         {"dimension", equilibrium.dimension},
         {"stability", name_of(equilibrium.stability)},
         {"eigenvalues", eigenvalues_as_json(equilibrium.eigenvalues)}}));
}

void print_fit(const FitFindings &findings, std::ostream &out) {
  const Census &census = findings.census;
  out << fmt::format(
      "{} counts from {}, with the loss \"{}\". Time {:g} is {} {}{}.\n",
      findings.result.residuals.size(), census.file.string(),
      loss_name(findings.request.loss), findings.pot.start(),
      census.clock_label, census.first_time_text,
      census.clock_unit.empty() ? "" : ", and time is in " + census.clock_unit);
  print_stages(findings, out);
  print_estimates(findings, out);
  print_species_fits(findings, out);
  for (const std::string &caution : fit_cautions(findings))
    out << '\n' << caution << '\n';
  print_fitted_equilibria(findings, out);
}

} // namespace warren
