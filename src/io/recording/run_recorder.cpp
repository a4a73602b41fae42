#include "io/recording/run_recorder.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "base/append.hpp"
#include "base/ranks.hpp"
#include "base/snapshot.hpp"
#include "io/output/checkpoint_store.hpp"
#include "io/output/distinct_names.hpp"

namespace warren {

std::vector<std::string> totals_header(const Model &model) {
  std::vector<std::string> header{"time"};
  for (const std::string &species : model.species)
    for (const char *suffix : {"_total", "_min", "_max"})
      header.push_back(species + suffix);
  for (const Observable &observable : model.observables)
    header.push_back(observable.name);
  return header;
}

std::vector<std::string> probes_header(const Scenario &scenario) {
  std::vector<std::string> header{"time"};
  for (const Probe &probe : scenario.probes)
    for (const std::string &species : scenario.model.species)
      header.push_back(probe.name + "_" + species);
  return header;
}

namespace {

/// A rank without elements may have no values at all.
std::vector<NamedValues> named(const std::vector<std::string> &names,
                               const std::vector<CellValues> &values) {
  std::vector<NamedValues> arrays(names.size());
  for (std::size_t k = 0; k < names.size(); ++k) {
    arrays[k].name = names[k];
    if (k < values.size())
      arrays[k].values = values[k];
  }
  return arrays;
}

} // namespace

RunRecorder::RunRecorder(std::filesystem::path folder, const Scenario &scenario,
                         const Problem &problem, Solver &solver,
                         RunHistory history)
    : folder_(std::move(folder)), scenario_(scenario), problem_(problem),
      solver_(solver), history_(std::move(history)) {
  const EarlierFrames earlier{history_.times(), history_.files};
  const std::size_t n_frames = earlier.times.size();
  ranks::on_first([&] {
    // Checkpoints go first, since they count on the rest.
    if (n_frames == 0)
      CheckpointStore::remove_from(folder_);
    VtkSeries::remove_from(folder_, n_frames);
    GeoTiffSeries::remove_from(folder_, n_frames);
    open_tables();
    if (scenario.output.geotiff)
      geotiffs_.emplace(folder_, problem.domain, n_frames);
  });
  if (auto *ensemble = dynamic_cast<Ensemble *>(&solver))
    replicates_.emplace(folder_, problem.model, *ensemble,
                        scenario.solver.replicates);
  if (!scenario.output.vtk)
    return;
  std::vector<std::string> fields;
  fields.reserve(problem.model.fields.size());
  for (const Map &field : problem.model.fields)
    fields.push_back(field.name);
  // Readers take an array of this name for the areas of patches.
  fields.insert(fields.begin(), "cell_measure");
  fields = distinct_names(std::move(fields), folder_ / "solution.pvd");
  fields.erase(fields.begin());
  if (const NodalGrid *grid = solver.grid()) {
    frames_.emplace(folder_, *grid, named(fields, grid->fields), earlier);
    return;
  }
  std::vector<NamedValues> arrays = named(fields, problem.landscape.fields);
  if (const Patches *patches = problem.domain.patches())
    arrays.push_back({"cell_measure", patches->areas});
  frames_.emplace(folder_, problem.domain, arrays, earlier);
  if (ranks::count() > 1 && !replicates_) // Their arrays are whole.
    read_piece_ = reader_of(solver, frames_->narrow());
}

void RunRecorder::open_tables() {
  const auto fill = [](CsvWriter &table, const RunHistory::Rows &rows) {
    for (const std::vector<double> &row : rows)
      table.add_row(row);
    table.flush();
  };
  fill(totals_.emplace(folder_ / "totals.csv", totals_header(scenario_.model)),
       history_.totals);
  if (!scenario_.probes.empty())
    fill(probes_.emplace(folder_ / "probes.csv", probes_header(scenario_)),
         history_.probes);
}

RunHistory &RunRecorder::history() {
  if (frames_)
    std::ranges::move(frames_->take_files(),
                      std::back_inserter(history_.files));
  return history_;
}

void RunRecorder::checkpoint(Snapshot &snapshot) {
  if (replicates_)
    snapshot.keep("replicates", *replicates_);
}

std::vector<double> RunRecorder::probe(const Probe &probe) {
  Point point{};
  std::ranges::copy(probe.position_on(problem_.domain), point.begin());
  return solver_.values_at(point);
}

void RunRecorder::write_frame() {
  const Model &model = problem_.model;
  std::vector<double> row{solver_.time()};
  for (int s = 0; s < model.n_species(); ++s) {
    const auto [total, min, max] = solver_.summary(s);
    if (!std::isfinite(total))
      throw ComputationError(fmt::format(
          "At time {:.7g} the total of '{}' is too large for a number, whose "
          "limit is 1.8e308. Measure densities or lengths in larger units, or "
          "look for growth that nothing limits.",
          solver_.time(), model.species[s]));
    row.insert(row.end(), {total, min, max});
  }

  if (frames_ && solver_.grid() != nullptr)
    frames_->write(solver_.time(), named(model.species, solver_.grid_values()));
  else if (frames_ && replicates_)
    frames_->write(solver_.time(), replicates_->arrays());
  else if (frames_ && read_piece_)
    frames_->write(solver_.time(), named(model.species, read_piece_()));
  else if (frames_)
    frames_->write(solver_.time(), named(model.species, solver_.densities()));
  if (scenario_.output.geotiff) {
    const auto arrays = replicates_
                            ? replicates_->arrays()
                            : named(model.species, densities_on_first(solver_));
    ranks::on_first([&] {
      history_.files.push_back(geotiffs_->write(solver_.time(), arrays));
    });
  }

  if (replicates_)
    replicates_->write_frame();
  append(row,
         replicates_ ? replicates_->observables() : observe(solver_, problem_));
  std::vector<double> probed{solver_.time()};
  for (const Probe &place : scenario_.probes)
    append(probed, probe(place));

  ranks::on_first([&] {
    totals_->add_row(row);
    totals_->flush();
    if (probes_) {
      probes_->add_row(probed);
      probes_->flush();
    }
  });
  history_.totals.push_back(std::move(row));
  history_.probes.push_back(std::move(probed));
}

void RunRecorder::finish() {
  if (frames_)
    frames_->flush();
  if (scenario_.output.csv) {
    const std::vector<CellValues> &densities = densities_on_first(solver_);
    ranks::on_first([&] {
      try {
        write_final_table(densities);
      } catch (const ComputationError &) {
        remove_own_file(folder_ / "final.csv"); // It lacks some cells.
        throw;
      }
    });
  }
}

void RunRecorder::write_final_table(const std::vector<CellValues> &densities) {
  const Domain &domain = problem_.domain;
  std::vector<std::string> header{"pos_x", "pos_y", "pos_z"};
  header.resize(domain.dimension());
  append(header, problem_.model.species);
  header.emplace_back("cell_measure");
  const Patches *patches = domain.patches();
  if (patches != nullptr)
    header.emplace_back("patch_name");

  CsvWriter table(folder_ / "final.csv", header);
  std::vector<double> row;
  for (std::int64_t cell = 0; cell < domain.n_cells(); ++cell) {
    const Point position = domain.position(cell);
    row.assign(position.begin(), position.begin() + domain.dimension());
    for (const CellValues &density : densities)
      row.push_back(density[cell]);
    row.push_back(domain.cell_measure(cell));
    if (patches != nullptr)
      table.add_row(row, {&patches->names[cell], 1});
    else
      table.add_row(row);
  }
  table.flush();
}

RunState RunRecorder::state() {
  RunState state;
  for (int s = 0; s < problem_.model.n_species(); ++s)
    state.species.push_back(solver_.summary(s));
  if (replicates_)
    state.replicates = replicates_->totals();
  state.observables =
      replicates_ ? replicates_->observables() : observe(solver_, problem_);
  for (const Probe &place : scenario_.probes)
    state.probes.push_back(probe(place));
  return state;
}

} // namespace warren
