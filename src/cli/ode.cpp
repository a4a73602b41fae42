#include <algorithm>
#include <exception>

#include <fmt/core.h>

#include "cli/interruption.hpp"
#include "cli/mixed_scenario.hpp"
#include "io/output/csv_writer.hpp"
#include "io/output/progress_bar.hpp"
#include "methods/well_mixed/trajectory.hpp"

namespace warren {
namespace {

/// Returns false if the user interrupted.
bool write_trajectory(CommandContext &context, const WellMixed &pot,
                      Integrator &integrator) {
  std::vector<std::string> header{"time"};
  std::ranges::copy(pot.model().species, std::back_inserter(header));
  for (const Observable &observable : pot.model().observables)
    header.push_back(observable.name);
  CsvWriter table(context.output_folder() / "trajectory.csv", header);

  const TimeSpan &span = context.scenario.required_time();
  const Interruption interruption;
  ProgressBar bar(context.progress_terminal(), span.start, span.end);
  EventQueue events(pot.model().events, span.start);
  take_due_events(events, pot, integrator, context.warnings);
  for (const double time : span.frame_times()) {
    while (integrator.time() < time) {
      if (Interruption::requested())
        return false;
      integrator.step(events.next_stop(time));
      take_due_events(events, pot, integrator, context.warnings);
      bar.update(integrator.time());
    }
    std::vector<double> row{time};
    std::ranges::copy(integrator.state(), std::back_inserter(row));
    std::ranges::copy(pot.observables(integrator.state(), time),
                      std::back_inserter(row));
    table.add_row(row);
  }
  table.flush();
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
      context.scenario.solver.tolerance.value_or(well_mixed_tolerance));

  bool done = false;
  std::exception_ptr failure;
  try {
    done = write_trajectory(context, pot, integrator);
  } catch (const ComputationError &) {
    failure = std::current_exception();
  }

  Json &report = context.report;
  report["status"] = done ? "done" : failure ? "failed" : "interrupted";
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
  return {"ode", "Follow the well-mixed model through time.", {}, run_ode};
}

} // namespace warren
