// warren compare --individuals: ever more animals against the cell model.

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "base/cancelled.hpp"
#include "cli/individuals.hpp"
#include "cli/interruption.hpp"
#include "cli/territory.hpp"
#include "cli/usage.hpp"
#include "io/output/csv_writer.hpp"
#include "io/output/progress_bar.hpp"
#include "methods/cells/cell_solver.hpp"
#include "methods/common/timeline.hpp"
#include "methods/stochastic/convergence.hpp"

namespace warren {
namespace {

/// Returns false if the user interrupted, or throws Cancelled if no level was
/// done by then.
bool lead_to_the_end(Solver &solver, const Problem &problem,
                     const std::string &label, CommandContext &context) {
  context.print_warnings();
  ProgressBar bar(context.progress_terminal(), problem.start, problem.end,
                  label);
  const bool done = Timeline(problem).advance(solver, problem.end, [&] {
    bar.update(solver.time());
    return !Interruption::requested();
  });
  if (!done) {
    bar.erase();
    if (context.report["levels"].size() == 0)
      throw Cancelled();
    context.report["status"] = "interrupted";
    context.out << "Stopped early. The levels that were done are kept.\n";
  }
  return done;
}

void record_level(const IndividualsLevel &level, std::int64_t events,
                  CsvWriter &table, CommandContext &context) {
  context.out << fmt::format("{:13.6g}{:13.3e}{:13.3e}{:13.3e}{:15}\n",
                             level.individuals, level.difference, level.noise,
                             level.fluctuation, events)
              << std::flush;
  context.report["levels"].push_back(
      Json::object({{"individuals", level.individuals},
                    {"difference", level.difference},
                    {"noise", level.noise},
                    {"fluctuation", level.fluctuation},
                    {"events", events}}));
  table.add_row(std::array{level.individuals, level.difference, level.noise,
                           level.fluctuation, static_cast<double>(events)});
  table.flush();
}

std::string verdict_on(const std::vector<IndividualsLevel> &levels) {
  const IndividualsLevel &first = levels.front();
  if (std::ranges::all_of(levels, [](const IndividualsLevel &level) {
        return level.fluctuation == 0;
      }))
    return fmt::format(
        "All replicates end alike, {:.2g}% from the cell model. Either nothing "
        "happens by chance, or every animal dies.",
        100 * first.difference);
  const std::string scatter = fmt::format(
      "With individuals = {:g}, one replicate strays from the mean by {:.3g}%",
      first.individuals, 100 * first.fluctuation);
  if (first.difference <= 3 * first.noise)
    return scatter +
           fmt::format(", and the mean is {:.3g}% from the cell model, where "
                       "chance alone would give about {:.3g}%.",
                       100 * first.difference, 100 * first.noise);
  const IndividualsLevel &last = levels.back();
  return scatter +
         fmt::format(", and the mean is {:.3g}% from the cell model, which is "
                     "more than chance explains. At {:g} that is {:.3g}%, "
                     "where chance alone would give about {:.3g}%.",
                     100 * first.difference, last.individuals,
                     100 * last.difference, 100 * last.noise);
}

} // namespace

int compare_individuals(CommandContext &context, int n_levels) {
  const Territory territory(context);
  Problem problem = territory.problem();
  problem.tolerance = std::min(problem.tolerance, 1e-6);
  EnsembleSettings settings = ensemble_settings(context.scenario);
  // Many cells measure a fluctuation as well as many replicates do.
  if (settings.replicates == 1)
    settings.replicates = static_cast<int>(
        std::clamp<std::int64_t>(4096 / problem.domain.n_cells(), 8, 256));
  settings.tallies_kept = 0;
  // The last level is most of the cost, which is foreseen once, before any.
  EnsembleSettings last = settings;
  last.individuals *= std::pow(4, n_levels - 1);
  check_ensemble(problem, last, context.warnings);
  settings.forecaster = nullptr;
  const auto cells = make_cell_solver(problem, context.warnings);

  CsvWriter table(
      context.output_folder() / "compare.csv",
      {"individuals", "difference", "noise", "fluctuation", "events"});
  Json &report = context.report;
  report["time"] = problem.end;
  report["replicates"] = settings.replicates;
  report["levels"] = Json::array();
  report["exponent"] = Json();
  const Interruption interruption;
  if (!lead_to_the_end(*cells, problem, "cells", context))
    return exit_failed;

  if (!context.scenario.title.empty())
    context.out << context.scenario.title << "\n";
  context.out << fmt::format(
      "The mean of {} replicates against the cell model, at time {}.\n\n"
      "  individuals   difference        noise  fluctuation         events\n",
      settings.replicates, problem.end);
  std::vector<IndividualsLevel> levels;
  for (; std::ssize(levels) < n_levels; settings.individuals *= 4) {
    // Each level has random numbers of its own, on the same landscape.
    settings.series = levels.size();
    const auto ensemble = make_ensemble(problem, settings, context.warnings);
    if (!lead_to_the_end(*ensemble, problem,
                         fmt::format("individuals {:g}", settings.individuals),
                         context))
      return exit_failed;
    levels.push_back(measure_level(problem, settings, ensemble->tally(),
                                   cells->densities()));
    record_level(levels.back(), ensemble->effort().steps, table, context);
    if (std::ssize(levels) == n_levels)
      ensemble->add_warnings(context.warnings);
  }

  const std::optional<double> exponent = fluctuation_exponent(levels);
  report["exponent"] = exponent ? Json(*exponent) : Json();
  report["verdict"] = verdict_on(levels);
  constexpr std::size_t indent = 12;
  context.out << "\n"
              << hanging_paragraph(
                     "Exponent",
                     exponent
                         ? fmt::format("Fluctuations go as individuals^{:.2f}. "
                                       "With many animals, expect -0.5.",
                                       *exponent)
                         : "None, because it needs two levels that fluctuate.",
                     indent)
              << hanging_paragraph("Verdict", report["verdict"].text(), indent)
              << "\nThe table is in "
              << (context.output_folder() / "compare.csv").string() << ".\n";
  return exit_done;
}

} // namespace warren
