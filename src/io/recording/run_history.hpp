#pragma once

#include "base/snapshot.hpp"
#include "io/output/vtk_series.hpp"

namespace warren {

/// What a run has written so far. A checkpoint holds it, so that the tables can
/// be written again and the frames can be checked.
struct RunHistory {
  using Rows = std::vector<std::vector<double>>;

  Rows totals;                  ///< One for each frame, starting with its time.
  Rows probes;                  ///< Likewise.
  std::vector<FrameFile> files; ///< Those that this rank answers for.

  [[nodiscard]] std::vector<double> times() const;

  /// Leaves out the frames after `time`.
  void save(Snapshot &snapshot, double time) const;
  /// The files of the ranks that saved are dealt out to the present ones.
  /// Throws DamagedSnapshot.
  static RunHistory restored(const std::vector<Snapshot::Part> &parts,
                             std::size_t totals_width,
                             std::size_t probes_width);

  /// Waits until the files are on the disk.
  void make_files_durable(const std::filesystem::path &folder);

  struct Losses {
    std::size_t n_frames = 0;
    double first_time = 0;
    /// If not, the loss may be due to a power cut.
    bool were_all_durable = true;
  };
  /// Collective. Forgets the files of each frame that is not as it was written.
  Losses drop_damaged_files(const std::filesystem::path &folder);
};

} // namespace warren
