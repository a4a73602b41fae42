#include <algorithm>
#include <filesystem>

#include <fmt/core.h>

#include "cli/command.hpp"
#include "io/reports/study_reports.hpp"
#include "studies/simulate/run.hpp"

namespace warren {
namespace {

void print_replicates(const Json &report, const std::filesystem::path &folder,
                      std::ostream &out) {
  if (report["replicates"].integer() == 1) {
    out << "\nThis is one of many possible histories. For the risk of "
           "extinction, add\n--set solver.replicates=1000.\n";
    return;
  }
  std::size_t width = 7;
  for (const auto &[name, share] : report["extinct"].members())
    width = std::max(width, name.size());
  out << fmt::format("\nThose are means of {} replicates, which differ so:\n\n"
                     "  {:<{}} {:>13} {:>13}   95% interval\n",
                     report["replicates"].integer(), "species", width,
                     "deviation", "extinct");
  for (const auto &[name, share] : report["extinct"].members()) {
    const std::vector<Json> &ends = report["extinct_interval"][name].items();
    out << fmt::format("  {:<{}} {:>13.6g} {:>12.4g}%   {:.3g}% to {:.4g}%\n",
                       name, width, report["deviation"][name].number(),
                       100 * share.number(), 100 * ends[0].number(),
                       100 * ends[1].number());
  }
  out << "\nThe share extinct over time is in "
      << (folder / "extinction.csv").string() << ".\n";
}

void print_summary(CommandContext &context, const RunResult &result) {
  const Json &report = context.report;
  std::ostream &out = context.out;
  print_title(context);
  std::string method = report["method"].text();
  if (!report["degree"].is_null())
    method += fmt::format(" of degree {}", report["degree"].integer());
  out << fmt::format(
      "{} time {:.7g} in {} {} on {} unknowns ({}, {}, {} kernel{}).\n"
      "Took {:.2f} s to set up, {:.2f} s to solve and {:.2f} s to write.\n\n",
      result.status == Status::done ? "Reached" : "Stopped early, at",
      report["time"].number(), report["steps"].integer(),
      report.contains("events") ? "events" : "steps",
      report["unknowns"].integer(), method, report["stepper"].text(),
      report["kernel"].text(),
      result.ranks > 1 ? fmt::format(", {} ranks", result.ranks) : "",
      result.seconds.setup, result.seconds.solve, result.seconds.output);

  std::size_t width = 7;
  for (const char *group : {"species", "observables"})
    for (const auto &[name, value] : report[group].members())
      width = std::max(width, name.size());
  const auto shown = [](const Json &value) {
    return value.is_null() ? "undefined"
                           : fmt::format("{:.6g}", value.number());
  };
  const auto row = [&](const std::string &name, const auto &...cells) {
    out << fmt::format("  {:<{}}", name, width);
    (out << ... << fmt::format(" {:>13}", cells)) << "\n";
  };
  row("species", "total", "min", "max");
  for (const auto &[name, value] : report["species"].members())
    row(name, shown(value["total"]), shown(value["min"]), shown(value["max"]));
  for (const auto &[name, value] : report["observables"].members())
    row(name, shown(value));

  const std::filesystem::path &folder = context.output_folder();
  if (report.contains("replicates"))
    print_replicates(report, folder, out);
  out << "\nTotals over time are in " << (folder / "totals.csv").string()
      << ".\n";
  if (context.scenario.output.vtk)
    out << "Open " << (folder / "solution.pvd").string() << " in ParaView.\n";
  if (context.scenario.output.geotiff)
    out << "Frames for a GIS are in " << (folder / "geotiff").string() << ".\n";
}

int run(CommandContext &context) {
  const studies::RunOptions options{
      context.folder_name, context.arguments.flag("--resume"),
      context.arguments.number("--checkpoint-every")};
  const RunResult result = simulate(
      context.scenario, context, options, [&](const CheckpointLog &log) {
        if (log.resumed_from)
          context.out << fmt::format(
              "Resuming from time {:.7g}, with frames {:.7g} apart.\n",
              *log.resumed_from, log.frame_spacing);
        context.output_folder();
      });
  add_to_report(context.report, context.scenario, result);
  print_summary(context, result);
  if (const auto latest = result.checkpoints.latest;
      latest && !result.reached_the_end)
    context.out << fmt::format(
        "With --resume, the run carries on from time {:.7g}.\n", *latest);
  return conclude(context, result);
}

} // namespace

Command run_command() {
  return {
      .name = "run",
      .summary = "Simulate, and write frames for ParaView and totals.",
      .options =
          {{"--resume", Option::flag, "",
            "Carry on from the last checkpoint in the output folder."},
           {"--checkpoint-every", Option::number, "SECONDS",
            "Wall time between checkpoints (default: chosen by their cost)."}},
      .run = run,
      .outputs = run_outputs(),
      .uses_ranks = true};
}

} // namespace warren
