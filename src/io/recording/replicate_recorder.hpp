#pragma once

#include <optional>

#include "io/output/csv_writer.hpp"
#include "io/output/vtk_series.hpp"
#include "methods/stochastic/ensemble.hpp"

namespace warren {

/// What `warren run` writes of the replicates, besides their mean. Every call
/// is collective.
class ReplicateRecorder {
public:
  ReplicateRecorder(const std::filesystem::path &folder, const Model &model,
                    Ensemble &ensemble, int n_replicates);

  /// The mean, and if there are several, the deviation and the first replicate.
  std::vector<NamedValues> arrays();
  std::vector<double> observables() {
    return ensemble_.ensemble_statistics().observables;
  }
  std::vector<EnsembleStatistics::Total> totals() {
    return ensemble_.ensemble_statistics().totals;
  }
  void write_frame();

  /// On restoring, the tables get their earlier rows back.
  void checkpoint(Snapshot &snapshot);

private:
  void write_rows(std::size_t first_frame);

  const Model &model_;
  Ensemble &ensemble_;
  std::size_t n_replicates_;
  /// The first rank has the tables, and their rows so far, end to end.
  std::optional<CsvWriter> extinction_;
  std::optional<CsvWriter> replicates_;
  std::vector<double> extinction_rows_;
  std::vector<double>
      replicate_rows_; ///< As in EnsembleStatistics::by_replicate.
};

} // namespace warren
