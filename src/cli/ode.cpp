#include <algorithm>

#include <fmt/core.h>

#include "cli/command.hpp"
#include "io/reports/study_reports.hpp"
#include "studies/simulate/ode.hpp"

namespace warren {
namespace {

void print_final_state(CommandContext &context, Status status) {
  const Json &report = context.report;
  context.out << fmt::format(
      "{} time {:.7g} in {} steps, {} of them implicit.\n\n",
      status == Status::done ? "Reached" : "Stopped early, at",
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
  OdeResult result = solve_ode(context.scenario, context, introduce(context));
  attempt(result, [&] {
    write_files(context.output_folder(), context.scenario, result);
  });
  add_to_report(context.report, context.scenario, result);
  print_final_state(context, result.status);
  return conclude(context, result);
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
