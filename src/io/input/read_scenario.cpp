#include <cmath>

#include <fmt/core.h>

#include "io/input/document.hpp"
#include "io/input/limits.hpp"
#include "io/input/read_maps.hpp"
#include "io/input/readers.hpp"
#include "io/input/table.hpp"

namespace warren {
namespace {

TimeSpan read_time(const Value &value, const Names &names) {
  constexpr double default_intervals = 50;
  constexpr double most_intervals = 1e6;
  const Table table(value, "time", {"start", "end", "every"});
  TimeSpan time;
  if (const Value *start = table.find("start"))
    time.start = names.constant(*start);
  const Value &end = table.require("end", "100");
  time.end = names.constant(end);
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

SolverSettings read_solver(const Value &value, const Names &names) {
  const Table table(value, "solver",
                    {"method", "degree", "stepper", "tolerance", "individuals",
                     "replicates"});
  SolverSettings solver;
  solver.method =
      table.choice<Method>("method", {{"cells", Method::cells},
                                      {"continuum", Method::continuum},
                                      {"stochastic", Method::stochastic}});
  if (const Value *method = table.find("method"))
    solver.method_location = method->location();
  if (const Value *entry = table.find("individuals")) {
    solver.individuals = names.constant(*entry);
    solver.individuals_location = entry->location();
    if (solver.individuals < 1e-100 || solver.individuals > 1e100)
      entry->refuse("a positive number of animals, such as 1 or 100");
  }
  if (const Value *entry = table.find("replicates")) {
    solver.replicates = static_cast<int>(entry->as_integer(1, 10'000'000));
    solver.replicates_location = entry->location();
  }
  if (const Value *degree = table.find("degree")) {
    solver.degree = static_cast<int>(degree->as_integer(1, 4));
    solver.degree_location = degree->location();
  }
  if (const Value *stepper = table.find("stepper"))
    solver.stepper_location = stepper->location();
  solver.stepper = table.choice<StepperChoice>(
      "stepper", {{"auto", StepperChoice::automatic},
                  {"explicit", StepperChoice::explicit_only},
                  {"implicit", StepperChoice::implicit_only}});
  if (const Value *entry = table.find("tolerance")) {
    const double tolerance = names.constant(*entry);
    if (tolerance < 1e-14 || tolerance >= 1)
      entry->refuse("a relative error of at least 1e-14 and below 1");
    solver.tolerance = tolerance;
  }
  return solver;
}

OutputSettings read_output(const Value &value) {
  const Table table(value, "output", {"vtk", "csv", "geotiff"});
  OutputSettings output;
  if (table.boolean("geotiff", false))
    output.geotiff = table.find("geotiff")->key_location();
  output.vtk = table.boolean("vtk", output.vtk);
  output.csv = table.boolean("csv", output.csv);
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
  const Table top(document, "",
                  {"title",       "species",     "extends", "seed",
                   "parameters",  "definitions", "fields",  "kinetics",
                   "diffusion",   "mechanism",   "initial", "boundary",
                   "observables", "probes",      "domain",  "time",
                   "solver",      "output",      "event",   "fit"});

  Names names;
  Scenario scenario{.file = file,
                    .model = read_model(document, names, warnings)};
  if (const Value *title = top.find("title"))
    scenario.title = title->as_text();
  if (const Value *domain = top.find("domain"))
    scenario.domain =
        patches ? std::move(*patches) : read_domain(*domain, names);
  if (const Value *time = top.find("time"))
    scenario.time = read_time(*time, names);
  if (const Value *events = top.find("event"))
    read_events(*events, names, scenario, warnings);
  if (const Value *solver = top.find("solver"))
    scenario.solver = read_solver(*solver, names);
  if (const Value *output = top.find("output"))
    scenario.output = read_output(*output);
  scenario.probes = read_probes(document, scenario.model, names);
  if (top.find("fit") != nullptr)
    scenario.fit = read_fit(document, names, scenario.model);
  scenario.document = std::make_shared<const Value>(std::move(document));
  return scenario;
}

} // namespace warren
