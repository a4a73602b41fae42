#include "studies/sensitivity/sensitivity.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include <fmt/core.h>

#include "base/cancelled.hpp"
#include "base/text.hpp"
#include "cli/mixed_scenario.hpp"
#include "cli/text_table.hpp"
#include "io/input/setting_formulas.hpp"
#include "io/output/csv_writer.hpp"

namespace warren {
namespace {

Matrix elasticities_of(const Model &model, const std::vector<double> &state,
                       Matrix derivatives) {
  for (int s = 0; s < derivatives.rows; ++s)
    for (int k = 0; k < derivatives.columns; ++k)
      derivatives(s, k) =
          elasticity(derivatives(s, k), state[s], model.parameters[k].value);
  return derivatives;
}

Json by_species_and_parameter(const Model &model, const Matrix &values) {
  Json json = Json::object();
  for (int s = 0; s < values.rows; ++s)
    for (int k = 0; k < values.columns; ++k)
      json[model.species[s]][model.parameters[k].name] = values(s, k);
  return json;
}

Json ranking_as_json(const Model &model,
                     const std::vector<Influence> &ranking) {
  Json list = Json::array();
  for (const Influence &each : ranking)
    list.push_back(Json::object(
        {{"parameter", model.parameters[each.parameter].name},
         {"influence", each.size},
         {"species",
          each.species < 0 ? Json() : model.species[each.species]}}));
  return list;
}

/// {parameter: reason}. Warns once of each reason.
Json report_missing(const Model &model,
                    const std::vector<MissingDerivative> &missing,
                    const std::string &subject, Warnings &warnings) {
  Json json = Json::object();
  std::map<std::string, std::vector<std::string>> names;
  for (const auto &[parameter, reason] : missing) {
    json[model.parameters[parameter].name] = reason;
    names[reason].push_back(model.parameters[parameter].name);
  }
  for (const auto &[reason, some] : names)
    warnings.push_back(fmt::format("{} lacks derivatives by {}: {}.", subject,
                                   as_prose_list(some), reason));
  return json;
}

void print_ranking(std::ostream &out, const Model &model,
                   const std::vector<Influence> &ranking,
                   const Matrix &elasticities) {
  TextTable rows{{"parameter", "influence"}};
  std::ranges::copy(model.species, std::back_inserter(rows[0]));
  for (const Influence &each : ranking) {
    rows.push_back(
        {model.parameters[each.parameter].name, figure_or_dash(each.size, 4)});
    for (int s = 0; s < model.n_species(); ++s)
      rows.back().push_back(figure_or_dash(elasticities(s, each.parameter), 4));
  }
  print_columns(out, rows);
}

void write_sensitivities(const std::filesystem::path &path, const Model &model,
                         const Trajectory &trajectory,
                         const std::vector<Matrix> &derivatives) {
  std::vector<std::string> header{"time"};
  std::ranges::copy(model.species, std::back_inserter(header));
  for (const std::string prefix : {"", "elasticity "})
    for (const std::string &species : model.species)
      for (const Parameter &parameter : model.parameters)
        header.push_back(
            fmt::format("{}d{}/d{}", prefix, species, parameter.name));
  CsvWriter table(path, header);
  for (std::size_t i = 0; i < derivatives.size(); ++i) {
    std::vector<double> row{trajectory.times[i]};
    for (const std::vector<double> &part :
         {trajectory.states[i], derivatives[i].values,
          elasticities_of(model, trajectory.states[i], derivatives[i]).values})
      std::ranges::copy(part, std::back_inserter(row));
    table.add_row(row);
  }
  table.flush();
}

/// An influence of 0 must not pass for proof that a parameter does not matter.
void explain_zeros(std::ostream &out, const Model &model,
                   const std::vector<Influence> &ranking) {
  std::vector<std::string> zeros;
  std::vector<std::string> idle;
  for (const Influence &each : ranking)
    if (const Parameter &parameter = model.parameters[each.parameter];
        each.size == 0)
      (parameter.value == 0 ? zeros : idle).push_back(parameter.name);
  if (!zeros.empty())
    out << "A parameter that is 0 has no elasticity, whatever its effect. See "
           "the derivatives\nby "
        << as_prose_list(zeros) << ".\n";
  if (!idle.empty())
    out << "This trajectory does not depend on " << as_prose_list(idle)
        << ".\nIt is well mixed, so movement and boundaries play no part.\n";
}

void report_trajectory(CommandContext &context, const Model &model,
                       const Trajectory &trajectory,
                       const TrajectorySensitivity &found) {
  const std::vector<double> &state = trajectory.states.back();
  const Matrix elasticities =
      elasticities_of(model, state, found.derivatives.back());
  const auto ranking =
      rank_parameters(model, trajectory.states, found.derivatives);
  Json &report = context.report;
  report["time"] = trajectory.times.back();
  report["state"] = state_as_json(model, state);
  report["final"] = by_species_and_parameter(model, found.derivatives.back());
  report["elasticities"] = by_species_and_parameter(model, elasticities);
  report["ranking"] = ranking_as_json(model, ranking);
  report["missing"] =
      report_missing(model, found.missing, "The trajectory", context.warnings);
  context.out << fmt::format(
      "An elasticity is the per cent by which a density changes for one per "
      "cent of a\nparameter.\n\nThe trajectory: influence over the whole run, "
      "and elasticities at time {:.7g}\n",
      trajectory.times.back());
  print_ranking(context.out, model, ranking, elasticities);
  explain_zeros(context.out, model, ranking);
}

/// The table is printed where the model may settle, or where all species live.
void print_equilibrium(std::ostream &out, const WellMixed &pot,
                       std::size_t number, const Equilibrium &equilibrium,
                       const std::vector<Influence> &ranking,
                       const Matrix &elasticities) {
  const Model &model = pot.model();
  std::vector<std::string> densities;
  for (int s = 0; s < model.n_species(); ++s)
    densities.push_back(
        fmt::format("{} = {:.6g}", model.species[s], equilibrium.state[s]));
  out << fmt::format("\nEquilibrium {}, {}{}: {}\n", number,
                     name_of(equilibrium.stability), averaged_mark(pot),
                     join(densities, ", "));
  std::vector<std::string> leaders;
  for (const Influence &each : ranking)
    if (each.size > 0 && leaders.size() < 3)
      leaders.push_back(fmt::format("{} ({:.4g} on {})",
                                    model.parameters[each.parameter].name,
                                    elasticities(each.species, each.parameter),
                                    model.species[each.species]));
  if (leaders.empty())
    out << (std::isnan(ranking[0].size)
                ? "  It has no derivatives.\n"
                : "  No elasticity differs from zero.\n");
  else if (equilibrium.stability != Stability::unstable ||
           equilibrium.has_all_species())
    print_ranking(out, model, ranking, elasticities);
  else
    out << "  Largest elasticities: " << join(leaders, ", ") << "\n";
}

void report_equilibria(CommandContext &context, const WellMixed &pot,
                       const Sensitivity &sensitivity) {
  const Model &model = pot.model();
  Json &list = context.report["equilibria"] = Json::array();
  if (pot.uses_time()) {
    context.out << "\nThe kinetics use time, so there are no equilibria.\n";
    return;
  }
  context.progress().report("Finding equilibria", std::nullopt);
  const Equilibria equilibria = EquilibriumFinder(pot).find_all();
  context.report["completeness"] = Json::object(
      {{"complete", equilibria.complete}, {"reason", equilibria.reason}});
  for (const Equilibrium &equilibrium : equilibria.list) {
    const EquilibriumSensitivity found = sensitivity.at(equilibrium);
    const Matrix elasticities =
        elasticities_of(model, equilibrium.state, found.derivatives);
    const auto ranking = rank_parameters(model, {&equilibrium.state, 1},
                                         {&found.derivatives, 1});
    const std::size_t number = list.size() + 1;
    list.push_back(Json::object(
        {{"state", state_as_json(model, equilibrium.state)},
         {"stability", name_of(equilibrium.stability)},
         {"derivatives", by_species_and_parameter(model, found.derivatives)},
         {"elasticities", by_species_and_parameter(model, elasticities)},
         {"ranking", ranking_as_json(model, ranking)},
         {"missing", report_missing(model, found.missing,
                                    fmt::format("Equilibrium {}", number),
                                    context.warnings)}}));
    print_equilibrium(context.out, pot, number, equilibrium, ranking,
                      elasticities);
  }
  if (equilibria.list.empty())
    context.out << "\nNo equilibrium was found.\n";
  if (!equilibria.complete)
    context.out << "\n" << equilibria.reason << "\n";
  if (!model.events.empty())
    context.out << "\nThe equilibria are those between events.\n";
}

int run_sensitivity(CommandContext &context) {
  const Scenario &scenario = context.scenario;
  const std::vector<double> times = scenario.required_time().frame_times();
  if (scenario.model.parameters.empty())
    throw InputError(
        {context.file.string()},
        "the file has no [parameters]. Give the numbers that you "
        "want to vary names there, and use them in the equations.");
  const WellMixed pot = mix_scenario(context, true);
  check_initial_rates(pot);
  const std::filesystem::path table =
      context.output_folder() / "sensitivity.csv";
  context.print_warnings();

  const double tolerance =
      std::min(scenario.solver.tolerance.value_or(1), well_mixed_tolerance);
  Progress &progress = context.progress();
  const Trajectory trajectory =
      follow_trajectory(pot, times, tolerance, context.warnings, progress);
  throw_if_cancelled(progress);
  const Sensitivity sensitivity(pot, setting_formulas_of(scenario));
  const TrajectorySensitivity found =
      sensitivity.along(trajectory, tolerance, progress);
  if (progress.cancelled() &&
      found.missing.size() == scenario.model.parameters.size())
    throw Cancelled();
  write_sensitivities(table, pot.model(), trajectory, found.derivatives);
  if (!trajectory.times.empty())
    report_trajectory(context, pot.model(), trajectory, found);
  if (progress.cancelled()) {
    context.report["equilibria"] = Json::array();
    context.out << "\nStopped early, without the equilibria.\n";
  } else {
    report_equilibria(context, pot, sensitivity);
  }
  context.out << "\nThe derivatives at every frame are in " << table.string()
              << ".\n";
  if (!trajectory.failure.empty())
    throw ComputationError(trajectory.failure);
  return exit_done;
}

} // namespace

Command sensitivity_command() {
  return {"sensitivity",
          "Rank the parameters by their effect on the well-mixed model.",
          {},
          run_sensitivity,
          {"sensitivity.csv"}};
}

} // namespace warren
