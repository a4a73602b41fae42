#include <array>

#include <fmt/core.h>

#include "base/append.hpp"
#include "io/output/csv_writer.hpp"
#include "io/output/vtk_series.hpp"
#include "io/reports/study_reports.hpp"
#include "studies/verification/compare_study.hpp"
#include "studies/verification/validate_study.hpp"

namespace warren {

void add_to_report(Json &report, const Scenario &scenario,
                   const ComparisonResult &result) {
  const Comparison &comparison = result.comparison;
  report["time"] = scenario.time->end;
  report["degree"] = scenario.solver.degree;
  report["levels"] = Json::array();
  for (const ComparedLevel &level : comparison.levels)
    report["levels"].push_back(Json::object(
        {{"cells", level.cells},
         {"h", level.h},
         {"difference", level.difference},
         {"time_error", level.time_error},
         {"tolerance", level.tolerance},
         {"species", state_as_json(scenario.model, level.by_species)}}));
  report["order"] = comparison.order;
  if (!result.is_complete)
    return;
  constexpr std::array agreements{"close", "rough", "poor", "unknown"};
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
}

void write_files(const Folder &folder, const Scenario &scenario,
                 const ComparisonResult &result) {
  std::vector<std::string> header{"level", "cells", "h", "difference",
                                  "time_error"};
  for (const std::string &species : scenario.model.species)
    header.push_back(species + "_difference");
  CsvWriter table(folder / "compare.csv", header);
  double number = 0;
  for (const ComparedLevel &level : result.comparison.levels) {
    std::vector<double> row{++number, static_cast<double>(level.cells), level.h,
                            level.difference, level.time_error};
    append(row, level.by_species);
    table.add_row(row);
  }
  table.flush();
}

std::string write_difference(const Folder &folder, const Scenario &scenario,
                             std::size_t level, const Domain &domain,
                             const std::vector<CellValues> &cells,
                             const std::vector<CellValues> &continuum) {
  std::vector<CellValues> gaps = cells;
  std::vector<NamedValues> arrays;
  for (std::size_t s = 0; s < gaps.size(); ++s) {
    for (std::size_t cell = 0; cell < gaps[s].size(); ++cell)
      gaps[s][cell] -= continuum[s][cell];
    const std::string &name = scenario.model.species[s];
    arrays.insert(arrays.end(), {{name + "_difference", gaps[s]},
                                 {name + "_cells", cells[s]},
                                 {name + "_continuum", continuum[s]}});
  }

  const std::string stem = folder / fmt::format("difference_level{}", level);
  return write_single_frame(stem, domain, scenario.time->end, arrays)
      .filename();
}

void add_to_report(Json &report, const Scenario &scenario,
                   const IndividualsComparison &result) {
  report["time"] = scenario.time->end;
  report["replicates"] = result.replicates;
  Json &levels = report["levels"] = Json::array();
  for (const IndividualsLevel &level : result.levels)
    levels.push_back(Json::object({{"individuals", level.individuals},
                                   {"difference", level.difference},
                                   {"noise", level.noise},
                                   {"fluctuation", level.fluctuation},
                                   {"events", result.events[levels.size()]}}));
  report["exponent"] = result.exponent;
  if (!result.verdict.empty())
    report["verdict"] = result.verdict;
}

void write_files(const Folder &folder, const Scenario &,
                 const IndividualsComparison &result) {
  CsvWriter table(folder / "compare.csv", {"individuals", "difference", "noise",
                                           "fluctuation", "events"});
  for (std::size_t k = 0; k < result.levels.size(); ++k) {
    const IndividualsLevel &level = result.levels[k];
    table.add_row(std::array{level.individuals, level.difference, level.noise,
                             level.fluctuation,
                             static_cast<double>(result.events[k])});
  }
  table.flush();
}

void add_to_report(Json &report, const Scenario &,
                   const ValidationResult &result) {
  report["checks"] = Json::array();
  report["skipped"] = Json::array();
  for (const LimitCheck &check : result.checks) {
    Json entry =
        Json::object({{"name", name_of(check.name)}, {"method", check.method}});
    if (!check.skipped) {
      entry["error"] = check.error;
      entry["limit"] = check.limit;
      entry["passed"] = check.passed();
    }
    entry[check.skipped ? "reason" : "detail"] = check.detail;
    report[check.skipped ? "skipped" : "checks"].push_back(std::move(entry));
  }
}

} // namespace warren
