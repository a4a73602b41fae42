#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "cli/command.hpp"
#include "cli/text_table.hpp"
#include "io/reports/study_reports.hpp"
#include "studies/fit/fit_study.hpp"

namespace warren {
namespace {

void print_text_table(const TextTable &rows, std::ostream &out) {
  out << '\n';
  print_columns(out, rows, Alignment::left);
}

void print_stages(const FitStudyResult &findings, std::ostream &out) {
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

void print_estimates(const FitStudyResult &findings, std::ostream &out) {
  const FitResult &result = findings.result;
  TextTable rows{{"unknown", "estimate", "std error", "95% interval"}};
  TextTable correlations{{"correlation"}};
  for (int k = 0; k < result.correlations.rows(); ++k) {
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

void print_species_fits(const FitStudyResult &findings, std::ostream &out) {
  TextTable rows{{"species", "column", "counts", "rms error", "explained"}};
  for (int s = 0; s < findings.well_mixed.n_species(); ++s) {
    const SpeciesFit &species = findings.result.species[s];
    rows.push_back(
        {findings.well_mixed.model().species[s],
         species.counts > 0 ? findings.census.series[s].column : "not counted",
         std::to_string(species.counts), figure_or_dash(species.rmse, 4),
         std::isfinite(species.explained)
             ? fmt::format("{:.1f}%", 100 * std::max(species.explained, 0.0))
             : "-"});
  }
  print_text_table(rows, out);
}

void print_fitted_equilibria(const FitStudyResult &findings,
                             std::ostream &out) {
  if (findings.well_mixed.uses_time())
    out << "\nThe kinetics use time, so the model has no equilibria.\n";
  if (!findings.equilibria)
    return;
  out << "\nThe fitted model"
      << (findings.well_mixed.model().events.empty() ? "" : ", between events,")
      << (findings.equilibria->list.empty()
              ? " has no equilibrium that was found.\n"
              : " has these equilibria:\n");
  TextTable rows{findings.well_mixed.model().species};
  for (const Equilibrium &equilibrium : findings.equilibria->list) {
    std::vector<std::string> &row = rows.emplace_back();
    for (const double density : equilibrium.state)
      row.push_back(figure_or_dash(density, 6));
    row.push_back(std::string(name_of(equilibrium.stability)) +
                  averaged_mark(findings.well_mixed));
    row.emplace_back(equilibrium.dimension > 0 ? "(one of infinitely many)"
                                               : "");
  }
  if (rows.size() > 1)
    print_text_table(rows, out);
  if (!findings.equilibria->complete)
    out << "It is not proved that there are no others.\n";
}

void print_fit(const FitStudyResult &findings, std::ostream &out) {
  const Census &census = findings.census;
  out << fmt::format(
      "{} counts from {}, with the loss \"{}\". Time {:g} is {} {}{}.\n",
      findings.result.residuals.size(), census.file.string(),
      loss_name(findings.request.loss), findings.well_mixed.start(),
      census.clock_label, census.first_time_text,
      census.clock_unit.empty() ? "" : ", and time is in " + census.clock_unit);
  print_stages(findings, out);
  print_estimates(findings, out);
  print_species_fits(findings, out);
  for (const std::string &caution : findings.cautions)
    out << '\n' << caution << '\n';
  print_fitted_equilibria(findings, out);
}

int run_fit(CommandContext &context) {
  const FitStudyResult findings =
      fit_census(context.scenario, context, {*context.arguments.word("DATA")},
                 [&](const WellMixed &well_mixed) {
                   introduce(context)(well_mixed);
                   context.report["converged"] = false;
                 });
  add_to_report(context.report, context.scenario, findings);
  if (!findings.units.empty())
    context.out << findings.units << "\n";
  print_fit(findings, context.out); // First, in case the disk is full.
  write_files(context.output_folder(), context.scenario, findings);
  context.out << "\nThe fitted model is "
              << (context.output_folder() / "fitted.toml").string()
              << ", and residuals.csv is beside it." << std::endl;
  return conclude(context, findings);
}

} // namespace

Command fit_command() {
  return {"fit",
          "Estimate parameters and initial values from a census table.",
          {{"DATA", Option::word, "",
            "A table of counts over time, such as census.csv.", true}},
          run_fit,
          {"fitted.toml", "residuals.csv", "fitted_trajectory.csv"}};
}

} // namespace warren
