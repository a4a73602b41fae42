#include <cmath>

#include <fmt/core.h>

#include "base/append.hpp"
#include "base/text.hpp"
#include "cli/command.hpp"
#include "cli/text_table.hpp"
#include "io/reports/study_reports.hpp"
#include "studies/sensitivity/sensitivity_study.hpp"

namespace warren {
namespace {

void print_ranking(std::ostream &out, const Model &model,
                   const std::vector<Influence> &ranking,
                   const Matrix &elasticities) {
  TextTable rows{{"parameter", "influence"}};
  append(rows[0], model.species);
  for (const Influence &each : ranking) {
    rows.push_back(
        {model.parameters[each.parameter].name, figure_or_dash(each.size, 4)});
    for (int s = 0; s < model.n_species(); ++s)
      rows.back().push_back(figure_or_dash(elasticities(s, each.parameter), 4));
  }
  print_columns(out, rows);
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

/// The table is printed where the model may settle, or where all species live.
void print_equilibrium(std::ostream &out, const WellMixed &well_mixed,
                       std::size_t number, const Equilibrium &equilibrium,
                       const std::vector<Influence> &ranking,
                       const Matrix &elasticities) {
  const Model &model = well_mixed.model();
  std::vector<std::string> densities;
  for (int s = 0; s < model.n_species(); ++s)
    densities.push_back(
        fmt::format("{} = {:.6g}", model.species[s], equilibrium.state[s]));
  out << fmt::format("\nEquilibrium {}, {}{}: {}\n", number,
                     name_of(equilibrium.stability), averaged_mark(well_mixed),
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

void print_equilibria(std::ostream &out, const SensitivityResult &result) {
  const Equilibria &equilibria = *result.equilibria;
  for (std::size_t k = 0; k < equilibria.list.size(); ++k)
    print_equilibrium(out, result.well_mixed, k + 1, equilibria.list[k],
                      result.at_equilibria[k].ranking,
                      result.at_equilibria[k].elasticities);
  if (equilibria.list.empty())
    out << "\nNo equilibrium was found.\n";
  if (!equilibria.complete)
    out << "\n" << equilibria.reason << "\n";
  if (!result.well_mixed.model().events.empty())
    out << "\nThe equilibria are those between events.\n";
}

int run_sensitivity(CommandContext &context) {
  const SensitivityResult result =
      study_sensitivity(context.scenario, context, introduce(context));
  write_files(context.output_folder(), context.scenario, result);
  add_to_report(context.report, context.scenario, result);

  const Model &model = result.well_mixed.model();
  if (!result.trajectory.times.empty()) {
    context.out << fmt::format(
        "An elasticity is the per cent by which a density changes for one per "
        "cent of a\nparameter.\n\nThe trajectory: influence over the whole "
        "run, "
        "and elasticities at time {:.7g}\n",
        result.trajectory.times.back());
    print_ranking(context.out, model, result.at_end.ranking,
                  result.at_end.elasticities);
    explain_zeros(context.out, model, result.at_end.ranking);
  }
  if (result.equilibria)
    print_equilibria(context.out, result);
  else if (result.well_mixed.uses_time() &&
           result.status != Status::interrupted)
    context.out << "\nThe kinetics use time, so there are no equilibria.\n";
  else
    context.out << "\nStopped early, without the equilibria.\n";
  context.out << "\nThe derivatives at every frame are in "
              << (context.output_folder() / "sensitivity.csv").string()
              << ".\n";
  return conclude(context, result);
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
