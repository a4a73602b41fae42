// warren compare: the cell model against the continuum, on ever finer cells.

#include <fmt/core.h>

#include "base/cancelled.hpp"
#include "cli/individuals.hpp"
#include "cli/interruption.hpp"
#include "cli/methods.hpp"
#include "cli/territory.hpp"
#include "cli/usage.hpp"
#include "io/output/csv_writer.hpp"
#include "io/output/progress_bar.hpp"
#include "io/output/vtk_series.hpp"
#include "studies/verification/comparison.hpp"

namespace warren {
namespace {

constexpr int most_levels = 12;

std::string stem_of_level(const std::filesystem::path &folder, int level) {
  return folder / fmt::format("difference_level{}", level);
}

/// Prints, tabulates and draws each level as soon as it is done.
class LevelRecorder {
public:
  LevelRecorder(CommandContext &context, const Problem &problem)
      : context_(context), problem_(problem) {
    context.report["levels"] = Json::array();
    context.report["order"] = Json();
  }

  /// Replaces the files of an earlier comparison, unless that is done already.
  void flush() {
    open();
    table_->flush();
  }

  [[nodiscard]] bool is_empty() const { return n_levels_ == 0; }

  void open() {
    if (table_)
      return;
    std::vector<std::string> header{"level", "cells", "h", "difference",
                                    "time_error"};
    for (const std::string &species : problem_.model.species)
      header.push_back(species + "_difference");
    table_.emplace(context_.output_folder() / "compare.csv", header);
  }

  void add(const ComparedLevel &level) {
    open();
    if (++n_levels_ == 1)
      context_.out
          << "  level       cells           h   difference   time error\n";
    context_.out << fmt::format("{:7}{:12}{:12.4g}{:13.3e}{:13.1e}\n",
                                n_levels_, level.cells, level.h,
                                level.difference, level.time_error)
                 << std::flush;
    Json entry = Json::object({{"cells", level.cells},
                               {"h", level.h},
                               {"difference", level.difference},
                               {"time_error", level.time_error},
                               {"tolerance", level.tolerance}});
    std::vector<double> row{static_cast<double>(n_levels_),
                            static_cast<double>(level.cells), level.h,
                            level.difference, level.time_error};
    for (std::size_t s = 0; s < level.by_species.size(); ++s) {
      entry["species"][problem_.model.species[s]] = level.by_species[s];
      row.push_back(level.by_species[s]);
    }
    context_.report["levels"].push_back(entry);
    table_->add_row(row);
    table_->flush();
  }

  /// Of the level added last.
  void write_fields(const Domain &domain, const std::vector<CellValues> &cells,
                    const std::vector<CellValues> &continuum) {
    std::vector<CellValues> gaps = cells;
    std::vector<NamedValues> arrays;
    for (std::size_t s = 0; s < gaps.size(); ++s) {
      for (std::size_t cell = 0; cell < gaps[s].size(); ++cell)
        gaps[s][cell] -= continuum[s][cell];
      const std::string &name = problem_.model.species[s];
      arrays.insert(arrays.end(), {{name + "_difference", gaps[s]},
                                   {name + "_cells", cells[s]},
                                   {name + "_continuum", continuum[s]}});
    }
    context_.report["fields"].push_back(
        write_single_frame(stem_of_level(context_.output_folder(), n_levels_),
                           domain, problem_.end, arrays)
            .filename()
            .string());
  }

private:
  CommandContext &context_;
  const Problem &problem_;
  std::optional<CsvWriter> table_;
  int n_levels_ = 0;
};

void report_comparison(CommandContext &context, const Comparison &comparison) {
  constexpr std::array agreements{"close", "rough", "poor", "unknown"};
  Json &report = context.report;
  report["order"] = comparison.order ? Json(*comparison.order) : Json();
  report["reason"] = comparison.order ? Json() : Json(comparison.reason);
  report["notes"] = comparison.notes;
  report["ill_posed"] = !comparison.ill_posed.empty();
  report["sensitive"] = comparison.is_sensitive();
  const bool has_levels = !comparison.levels.empty();
  report["amplification"] =
      has_levels ? Json(comparison.amplification) : Json();
  report["against_finest"] =
      has_levels ? Json(comparison.against_finest) : Json();
  report["agreement"] = agreements.at(static_cast<int>(comparison.agreement));
  report["verdict"] = comparison.verdict;

  constexpr std::size_t indent = 12;
  context.out << (has_levels ? "\n" : "")
              << hanging_paragraph(
                     "Order",
                     comparison.order
                         ? fmt::format("{:.2f}", *comparison.order)
                         : "None, because " + comparison.reason + ".",
                     indent);
  for (const std::string &note : comparison.notes)
    context.out << hanging_paragraph("Note", note, indent);
  context.out << hanging_paragraph("Verdict", comparison.verdict, indent);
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

int compare(CommandContext &context) {
  const int n_levels = context.arguments.integer("--levels").value_or(3);
  if (n_levels < 1 || n_levels > most_levels)
    throw InputError({}, fmt::format("--levels takes a number from 1 to {}. An "
                                     "order needs at least 2.",
                                     most_levels));
  if (context.arguments.flag("--individuals"))
    return compare_individuals(context, n_levels);
  const Territory territory(context, context.scenario.required_time(),
                            workload_with_continuum(context, n_levels - 1));
  const Problem &problem = territory.problem();
  territory.require_continuum();
  check_room_for_levels(problem, n_levels, context.scenario.domain->location);
  context.print_warnings();
  if (!context.scenario.title.empty())
    context.out << context.scenario.title << "\n";
  context.out << fmt::format("The cell model against the continuum of degree "
                             "{}, at time {}.\n\n",
                             problem.degree, problem.end)
              << std::flush;
  context.report["time"] = problem.end;
  context.report["degree"] = problem.degree;

  LevelRecorder recorder(context, problem);
  const Interruption interruption;
  std::optional<ProgressBar> bar;
  ComparisonObserver observer;
  observer.on_run = [&](const std::string &label) {
    bar.emplace(context.progress_terminal(), problem.start, problem.end, label);
  };
  observer.on_step = [&](double time) {
    context.output_folder(); // A step shows that the input was good.
    bar->update(time);
    if (Interruption::requested())
      throw Cancelled();
  };
  observer.on_level = [&](const ComparedLevel &level, const Domain &domain,
                          const auto &cells, const auto &continuum) {
    bar.reset();
    recorder.add(level);
    if (context.scenario.output.vtk)
      recorder.write_fields(domain, cells, continuum);
  };
  try {
    const Comparison comparison = compare_methods(
        problem, n_levels, solver_for(Method::cells),
        solver_for(Method::continuum), context.warnings, observer);
    bar.reset();
    recorder.flush();
    report_comparison(context, comparison);
    return exit_done;
  } catch (const Cancelled &) {
    bar.reset();
    if (recorder.is_empty())
      throw;
    context.report["status"] = "interrupted";
    context.out << "Stopped early. The levels that were done are kept.\n";
    return exit_failed;
  }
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
