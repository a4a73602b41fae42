#include <cmath>

#include <fmt/core.h>

#include "io/input/document.hpp"
#include "io/input/limits.hpp"
#include "io/input/read_maps.hpp"
#include "io/input/readers.hpp"
#include "io/input/table.hpp"

namespace warren {
namespace {

TimeSpan read_time(const Table &table, const Names &names) {
  constexpr double default_intervals = 50;
  constexpr double most_intervals = 1e6;
  TimeSpan time{table.number("start", names), table.number("end", names)};
  const Value &end = table.require("end");
  const double span = time.end - time.start;
  if (span <= 0 || !std::isfinite(span))
    end.refuse(fmt::format("later than the start, {}", time.start));

  const Value *every = table.find("every");
  time.every =
      every != nullptr ? names.constant(*every) : span / default_intervals;
  const Value &culprit = every != nullptr ? *every : end;
  if (time.every <= 0)
    culprit.refuse("positive");
  if (span / time.every > most_intervals)
    throw InputError(culprit.location(),
                     fmt::format("this asks for {:.3g} frames, and the most is "
                                 "a million. Raise 'every', which spaces the "
                                 "frames; the solver chooses its own steps.",
                                 span / time.every));
  if (std::min(span, time.every) <
      1e-13 * std::max(std::abs(time.start), std::abs(time.end)))
    throw InputError(culprit.location(),
                     "the frames are too close together for times this large "
                     "to tell apart. Count time from nearer the start.");
  return time;
}

SolverSettings read_solver(const Table &table, const Names &names) {
  SolverSettings solver{.method = table.choice<Method>("method"),
                        .stepper = table.choice<StepperChoice>("stepper"),
                        .degree = table.whole("degree"),
                        .individuals = table.number("individuals", names),
                        .replicates = table.whole("replicates"),
                        .method_location = table.location("method"),
                        .stepper_location = table.location("stepper"),
                        .degree_location = table.location("degree"),
                        .individuals_location = table.location("individuals"),
                        .replicates_location = table.location("replicates")};
  // The well-mixed commands have tighter defaults of their own.
  if (table.find("tolerance") != nullptr)
    solver.tolerance = table.number("tolerance", names);
  return solver;
}

OutputSettings read_output(const Table &table) {
  OutputSettings output{table.flag("vtk"), table.flag("csv")};
  if (table.flag("geotiff"))
    output.geotiff = table.require("geotiff").key_location();
  return output;
}

Probe read_probe(const Value &entry, const Names &names) {
  if (entry.kind == Value::Kind::table)
    return read_probe_in_degrees(entry, names);
  if (entry.as_list().empty() || entry.as_list().size() > 3)
    entry.refuse("a list of 1, 2 or 3 coordinates, such as [0.5, 2]");
  Probe probe{entry.key, {}, entry.location()};
  for (const Value &coordinate : entry.as_list())
    probe.position.push_back(names.constant(coordinate));
  return probe;
}

std::vector<Probe> read_probes(const Value &document, const Model &model,
                               const Names &names) {
  std::vector<Probe> probes;
  std::map<std::string, std::string> column_owners;
  for (const Value &entry : entries_of(document, "probes")) {
    for (const std::string &species : model.species) {
      const auto [column, is_new] =
          column_owners.emplace(entry.key + "_" + species, entry.key);
      if (!is_new)
        throw InputError(
            entry.key_location(),
            fmt::format("the probes '{}' and '{}' would both write "
                        "a column '{}'. Rename one.",
                        column->second, entry.key, column->first));
    }
    if (column_owners.size() > limits::probe_columns)
      throw InputError(
          entry.key_location(),
          fmt::format("this passes the limit of {} columns in probes.csv, one "
                      "for each probe and species. Use fewer probes, and read "
                      "the rest from the frames.",
                      limits::probe_columns));
    probes.push_back(read_probe(entry, names));
  }
  return probes;
}

} // namespace

Scenario read_scenario(const std::filesystem::path &file,
                       const std::vector<std::string> &overrides,
                       Warnings &warnings) {
  Value document = read_document(file, warnings);
  for (const std::string &assignment : overrides)
    apply_override(document, assignment, warnings);
  return read_scenario(std::move(document), file, warnings);
}

Scenario read_scenario(Value document, const std::filesystem::path &file,
                       Warnings &warnings) {
  std::optional<DomainRequest> patches = read_patches(document, warnings);
  const Table top(document, "");

  Names names;
  Scenario scenario{.file = file,
                    .model = read_model(document, names, warnings)};
  scenario.model.seed = top.whole<std::uint64_t>("seed");
  if (const Value *title = top.find("title"))
    scenario.title = title->as_text();
  if (const Value *domain = top.find("domain"))
    scenario.domain =
        patches ? std::move(*patches) : read_domain(*domain, names);
  if (top.find("time") != nullptr)
    scenario.time = read_time(top.table("time"), names);
  if (const Value *events = top.find("event"))
    read_events(*events, names, scenario, warnings);
  scenario.solver = read_solver(top.table("solver"), names);
  scenario.output = read_output(top.table("output"));
  scenario.probes = read_probes(document, scenario.model, names);
  if (top.find("fit") != nullptr)
    scenario.fit = read_fit(document, names, scenario.model);
  scenario.document = std::make_shared<const Value>(std::move(document));
  return scenario;
}

} // namespace warren
