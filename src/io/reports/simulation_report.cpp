#include "io/reports/study_reports.hpp"
#include "studies/simulate/ode.hpp"
#include "studies/simulate/run.hpp"

namespace warren {
namespace {

void add_run_state(Json &report, const Scenario &scenario,
                   const RunResult &result) {
  const Model &model = scenario.model;
  const RunState &state = result.state;
  for (int s = 0; s < model.n_species(); ++s) {
    const auto [total, min, max] = state.species[s];
    report["species"][model.species[s]] =
        Json::object({{"total", total}, {"min", min}, {"max", max}});
  }
  if (!state.replicates.empty()) {
    report["events"] = result.effort.steps;
    report["replicates"] = scenario.solver.replicates;
  }
  for (std::size_t s = 0; s < state.replicates.size(); ++s) {
    const std::string &name = model.species[s];
    const auto &[mean, deviation, extinct] = state.replicates[s];
    report["deviation"][name] = deviation;
    report["extinct"][name] = extinct.share;
    report["extinct_interval"][name] = std::vector{extinct.low, extinct.high};
  }
  report["observables"] = Json::object();
  for (std::size_t k = 0; k < state.observables.size(); ++k)
    report["observables"][model.observables[k].name] = state.observables[k];
  report["probes"] = Json::object();
  for (std::size_t k = 0; k < state.probes.size(); ++k)
    report["probes"][scenario.probes[k].name] =
        state_as_json(model, state.probes[k]);
}

} // namespace

void add_to_report(Json &report, const Scenario &scenario,
                   const RunResult &result) {
  const SolverSettings &settings = scenario.solver;
  const Effort &effort = result.effort;
  report["time"] = result.time;
  report["steps"] = effort.steps;
  report["evaluations"] = effort.evaluations;
  report["method"] = method_name(settings.method);
  report["degree"] =
      settings.method == Method::continuum ? Json(settings.degree) : Json();
  report["stepper"] = effort.stepper;
  report["kernel"] = effort.compiled ? "compiled" : "interpreted";
  report["unknowns"] = effort.unknowns;
  report["linear_solves"] = effort.linear_solves;
  report["linear_iterations"] = effort.linear_iterations;
  report["ranks"] = result.ranks;
  report["threads"] = result.threads;
  describe_plane(result.territory->problem().domain, report["domain"]);
  add_run_state(report, scenario, result);
  const CheckpointLog &log = result.checkpoints;
  report["resumed_from"] = log.resumed_from;
  report["checkpoints"] = Json::object({{"written", log.written},
                                        {"seconds", log.seconds},
                                        {"time", log.latest}});
  const auto [setup, solve, output] = result.seconds;
  report["seconds"] =
      Json::object({{"setup", setup}, {"solve", solve}, {"output", output}});
}

void add_to_report(Json &report, const Scenario &scenario,
                   const OdeResult &result) {
  report["time"] = result.time;
  report["steps"] = result.steps;
  report["implicit_steps"] = result.implicit_steps;
  report["state"] = state_as_json(scenario.model, result.state);
  report["observables"] =
      observables_as_json(result.well_mixed, result.state, result.time);
}

void write_files(const Folder &folder, const Scenario &scenario,
                 const OdeResult &result) {
  write_time_table(folder / "trajectory.csv", scenario.model, result.rows,
                   true);
}

} // namespace warren
