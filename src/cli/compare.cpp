#include <filesystem>

#include <fmt/core.h>

#include "cli/command.hpp"
#include "cli/usage.hpp"
#include "io/reports/study_reports.hpp"
#include "studies/verification/compare_study.hpp"

namespace warren {
namespace {

constexpr std::size_t verdict_indent = 12;

int conclude_comparison(CommandContext &context, const StudyResult &result) {
  if (result.status == Status::interrupted)
    context.out << "Stopped early. The levels that were done are kept.\n";
  return conclude(context, result);
}

/// Prints the heading, or else prints and tabulates the level that is just
/// done.
void show_level(CommandContext &context, const ComparisonResult &result) {
  const Scenario &scenario = context.scenario;
  const std::vector<ComparedLevel> &levels = result.comparison.levels;
  add_to_report(context.report, scenario, result);
  if (levels.empty()) {
    context.show_warnings();
    print_title(context);
    context.out << fmt::format("The cell model against the continuum of degree "
                               "{}, at time {}.\n\n",
                               scenario.solver.degree, scenario.time->end)
                << std::flush;
    return;
  }
  if (levels.size() == 1)
    context.out
        << "  level       cells           h   difference   time error\n";
  const ComparedLevel &level = levels.back();
  context.out << fmt::format("{:7}{:12}{:12.4g}{:13.3e}{:13.1e}\n",
                             levels.size(), level.cells, level.h,
                             level.difference, level.time_error)
              << std::flush;
  write_files(context.output_folder(), scenario, result);
}

void show_level(CommandContext &context, const IndividualsComparison &result) {
  add_to_report(context.report, context.scenario, result);
  const Folder &folder = context.output_folder();
  if (result.levels.empty()) {
    context.show_warnings();
    print_title(context);
    context.out << fmt::format(
        "The mean of {} replicates against the cell model, at time {}.\n\n"
        "  individuals   difference        noise  fluctuation         events\n",
        result.replicates, context.scenario.time->end);
    return;
  }
  const IndividualsLevel &level = result.levels.back();
  context.out << fmt::format("{:13.6g}{:13.3e}{:13.3e}{:13.3e}{:15}\n",
                             level.individuals, level.difference, level.noise,
                             level.fluctuation, result.events.back())
              << std::flush;
  write_files(folder, context.scenario, result);
}

void print_comparison(CommandContext &context, const Comparison &comparison) {
  const Json &report = context.report;
  const bool has_levels = !comparison.levels.empty();
  context.out << (has_levels ? "\n" : "")
              << hanging_paragraph(
                     "Order",
                     comparison.order
                         ? fmt::format("{:.2f}", *comparison.order)
                         : "None, because " + comparison.reason + ".",
                     verdict_indent);
  for (const std::string &note : comparison.notes)
    context.out << hanging_paragraph("Note", note, verdict_indent);
  context.out << hanging_paragraph("Verdict", comparison.verdict,
                                   verdict_indent);
  if (!has_levels)
    return;
  const std::filesystem::path &folder = context.output_folder();
  context.out << "\nThe table is in " << (folder / "compare.csv").string()
              << ".\n";
  if (report.contains("fields"))
    context.out << "Open "
                << (folder / report["fields"].items().front().text()).string()
                << " in ParaView to see where they differ.\n";
}

int compare_continuum(CommandContext &context, int n_levels) {
  const Scenario &scenario = context.scenario;
  ComparisonObserver details;
  // A step shows that the input was good.
  details.on_step = [&](double) { context.output_folder(); };
  if (scenario.output.vtk)
    details.on_level = [&](const ComparedLevel &, const Domain &domain,
                           const auto &cells, const auto &continuum) {
      const std::string file = write_difference(
          context.output_folder(), scenario, context.report["levels"].size(),
          domain, cells, continuum);
      context.report["fields"].push_back(file);
    };
  const ComparisonResult result = compare_with_continuum(
      scenario, context, n_levels,
      [&](const auto &so_far) { show_level(context, so_far); }, details);
  if (result.is_complete) {
    write_files(context.output_folder(), scenario, result);
    add_to_report(context.report, scenario, result);
    print_comparison(context, result.comparison);
  }
  return conclude_comparison(context, result);
}

int compare_individuals(CommandContext &context, int n_levels) {
  const IndividualsComparison result = compare_with_individuals(
      context.scenario, context, n_levels,
      [&](const auto &so_far) { show_level(context, so_far); });
  add_to_report(context.report, context.scenario, result);
  if (result.status == Status::done)
    context.out
        << "\n"
        << hanging_paragraph(
               "Exponent",
               result.exponent
                   ? fmt::format("Fluctuations go as individuals^{:.2f}. "
                                 "With many animals, expect -0.5.",
                                 *result.exponent)
                   : "None, because it needs two levels that fluctuate.",
               verdict_indent)
        << hanging_paragraph("Verdict", result.verdict, verdict_indent)
        << "\nThe table is in "
        << (context.output_folder() / "compare.csv").string() << ".\n";
  return conclude_comparison(context, result);
}

int compare(CommandContext &context) {
  const int n_levels = context.arguments.integer("--levels")
                           .value_or(studies::CompareOptions().levels);
  return context.arguments.flag("--individuals")
             ? compare_individuals(context, n_levels)
             : compare_continuum(context, n_levels);
}

} // namespace

Command compare_command() {
  const auto has_fields = [](const Scenario &s) { return s.output.vtk; };
  return {
      "compare",
      "Compare the cell model with the continuum, on ever finer cells.",
      {{"--levels", Option::integer, "N",
        "How many sets of cells, each half as wide as the last. Default: 3."},
       {"--individuals", Option::flag, "",
        "Compare with the mean of individual animals instead, with four times "
        "as many at each level."}},
      compare,
      {"compare.csv",
       {"difference_level#*.vti", has_fields},
       {"difference_level#*.vtu", has_fields}}};
}

} // namespace warren
