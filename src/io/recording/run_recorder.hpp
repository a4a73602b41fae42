#pragma once

#include <optional>

#include "io/input/scenario.hpp"
#include "io/output/csv_writer.hpp"
#include "io/output/geotiff_series.hpp"
#include "io/output/vtk_series.hpp"
#include "io/recording/replicate_recorder.hpp"
#include "io/recording/run_history.hpp"
#include "methods/common/divided_state.hpp"

namespace warren {

std::vector<std::string> totals_header(const Model &model);
std::vector<std::string> probes_header(const Scenario &scenario);

/// A run at one time. With replicates, it is their mean.
struct RunState {
  std::vector<SpeciesSummary> species;
  std::vector<double> observables;
  std::vector<std::vector<double>> probes; ///< By probe, and then species.
  std::vector<EnsembleStatistics::Total>
      replicates; ///< By species, if they are individuals.
};

/// Writes the files of `warren run`, a frame at a time. Every call is
/// collective.
class RunRecorder {
public:
  /// Replaces the files of an earlier run in the folder, but for those in the
  /// history of a run that is resumed.
  RunRecorder(std::filesystem::path folder, const Scenario &scenario,
              const Problem &problem, Solver &solver, RunHistory history = {});

  void write_frame();

  /// Waits for a frame that is still being written.
  RunHistory &history();

  /// What the history does not hold.
  void checkpoint(Snapshot &snapshot);

  /// Completes the files, with the state that the solver has now.
  void finish();

  /// The rows of totals.csv so far.
  [[nodiscard]] const RunHistory::Rows &totals() const {
    return history_.totals;
  }

  /// As it is now.
  RunState state();

private:
  std::vector<double> probe(const Probe &probe);
  void open_tables();
  void write_final_table(const std::vector<CellValues> &densities);

  std::filesystem::path folder_;
  const Scenario &scenario_;
  const Problem &problem_;
  Solver &solver_;
  RunHistory history_;
  std::optional<CsvWriter> totals_; ///< The first rank has the tables.
  std::optional<CsvWriter> probes_;
  std::optional<GeoTiffSeries> geotiffs_;
  std::optional<VtkSeries> frames_;
  std::optional<ReplicateRecorder> replicates_; ///< Of individuals.
  DensityReader read_piece_; ///< Under MPI, for this rank's part of a frame.
};

} // namespace warren
