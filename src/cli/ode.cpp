#include <algorithm>
#include <exception>
#include <set>

#include <fmt/core.h>

#include "cli/interruption.hpp"
#include "cli/mixed_scenario.hpp"
#include "cli/model_report.hpp"
#include "io/output/csv_writer.hpp"
#include "io/output/progress_bar.hpp"
#include "methods/well_mixed/trajectory.hpp"

namespace warren {
namespace {

std::vector<std::string> trajectory_header(const Model &model) {
  std::vector<std::string> header{"time"};
  std::ranges::copy(model.species, std::back_inserter(header));
  for (const Observable &observable : model.observables)
    header.push_back(observable.name);
  return header;
}

/// Returns false if the user interrupted.
bool write_trajectory(CommandContext &context, const WellMixed &pot,
                      Integrator &integrator, CsvWriter &table) {
  const TimeSpan &span = context.scenario.required_time();
  const Interruption interruption;
  ProgressBar bar(context.progress_terminal(), span.start, span.end);
  std::set<std::size_t> infinite;
  for (const double time : span.frame_times()) {
    integrator.advance(time, [&] {
      bar.update(integrator.time());
      return !Interruption::requested();
    });
    if (integrator.time() < time)
      return false;
    std::vector<double> row{time};
    std::ranges::copy(integrator.state(), std::back_inserter(row));
    const std::vector<double> observed =
        pot.observables(integrator.state(), time);
    for (std::size_t k = 0; k < observed.size(); ++k)
      if (std::isinf(observed[k]) && infinite.insert(k).second)
        context.warnings.push_back(
            infinite_observable(pot.model().observables[k], time));
    std::ranges::copy(observed, std::back_inserter(row));
    table.add_row(row);
  }
  return true;
}

void print_final_state(CommandContext &context) {
  const Json &report = context.report;
  context.out << fmt::format(
      "{} time {:.7g} in {} steps, {} of them implicit.\n\n",
      report["status"].text() == "done" ? "Reached" : "Stopped early, at",
      report["time"].number(), report["steps"].integer(),
      report["implicit_steps"].integer());
  std::size_t width = 0;
  for (const char *group : {"state", "observables"})
    for (const auto &[name, value] : report[group].members())
      width = std::max(width, name.size());
  for (const char *group : {"state", "observables"})
    for (const auto &[name, value] : report[group].members())
      context.out << fmt::format("  {:<{}}  {}\n", name, width,
                                 value.is_null()
                                     ? "undefined"
                                     : fmt::format("{:.9g}", value.number()));
  context.out << "\nThe trajectory is in "
              << (context.output_folder() / "trajectory.csv").string() << ".\n";
}

int run_ode(CommandContext &context) {
  static_cast<void>(context.scenario.required_time());
  const WellMixed pot = mix_scenario(context, true);
  check_initial_rates(pot);
  context.print_warnings();
  Integrator integrator = pot.integrator(
      context.scenario.solver.tolerance.value_or(well_mixed_tolerance),
      pot.model().events);

  CsvWriter table(context.output_folder() / "trajectory.csv",
                  trajectory_header(pot.model()));
  bool done = false;
  std::exception_ptr failure;
  const auto attempt = [&](const auto &work) {
    try {
      work();
    } catch (const ComputationError &) {
      if (!failure)
        failure = std::current_exception();
    }
  };
  attempt([&] { done = write_trajectory(context, pot, integrator, table); });
  attempt([&] { table.flush(); });

  std::ranges::copy(integrator.warnings(),
                    std::back_inserter(context.warnings));
  Json &report = context.report;
  report["status"] = failure ? "failed" : done ? "done" : "interrupted";
  report["time"] = integrator.time();
  report["steps"] = integrator.steps();
  report["implicit_steps"] = integrator.implicit_steps();
  report["state"] = state_as_json(pot.model(), integrator.state());
  report["observables"] =
      observables_as_json(pot, integrator.state(), integrator.time());
  print_final_state(context);
  if (failure)
    std::rethrow_exception(failure);
  return done ? exit_done : exit_failed;
}

} // namespace

Command ode_command() {
  return {"ode",
          "Follow the well-mixed model through time.",
          {},
          run_ode,
          {"trajectory.csv"}};
}

} // namespace warren
