#pragma once

#include <filesystem>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "io/output/files.hpp"
#include "territory/domain/domain.hpp"
#include "territory/domain/nodal_grid.hpp"

namespace warren {

/// One value for each cell of the domain, in the domain's order, or for each
/// point of a NodalGrid.
struct NamedValues {
  std::string name;
  std::span<const double> values;
};

/// A file that holds a frame, or one rank's piece of it.
struct FrameFile {
  std::size_t frame = 0;
  std::string name; ///< Within the output folder.
  FileStamp stamp;
  bool is_durable = false; ///< It is known to be on the disk.
};

/// What a resumed series starts with.
struct EarlierFrames {
  std::vector<double> times;
  /// In the order of the frames. A frame without a file is not listed.
  std::span<const FrameFile> files;
};

/// FOLDER/solution.pvd and FOLDER/frames/, which ParaView can open at every
/// moment of a run. A box gives .vti frames with cell data, and a mesh .vtu
/// frames with point data. Failures to write throw ComputationError.
///
/// Under MPI each rank writes a piece of a .pvti or .pvtu frame, and all but
/// remove_from() is collective.
class VtkSeries {
public:
  /// `fields` go into every frame, and are copied. An earlier series in the
  /// folder is removed, but for the `earlier` frames.
  VtkSeries(const std::filesystem::path &folder, const Domain &domain,
            const std::vector<NamedValues> &fields,
            const EarlierFrames &earlier = {});
  /// With this rank's own elements, of any order, in place of the domain's.
  VtkSeries(const std::filesystem::path &folder, const NodalGrid &grid,
            const std::vector<NamedValues> &fields,
            const EarlierFrames &earlier = {});
  ~VtkSeries();

  /// Returns the cells of the domain that this rank's piece shows. From now on,
  /// write() takes the values of those alone. Call it once, before any frame.
  std::vector<std::int32_t> narrow();

  /// A lone process copies a large frame, and writes it while the caller goes
  /// on. A failure then shows in the next call.
  void write(double time, const std::vector<NamedValues> &species);

  /// Waits for this rank's files, and returns those that it has not before.
  std::vector<FrameFile> take_files();

  /// Lists every frame in solution.pvd. It lags, by under a second's worth of
  /// frames, only when there are many hundreds of small ones. The destructor
  /// does this too, but cannot report a failure.
  void flush();

  /// Removes the files that a series wrote into the folder, from this frame on,
  /// and no others.
  static void remove_from(const std::filesystem::path &folder,
                          std::size_t first_frame = 0);

private:
  struct Implementation;
  std::unique_ptr<Implementation> implementation_;
};

/// One frame on its own, from one rank. Returns its path, which is `stem` with
/// .vti or .vtu.
std::filesystem::path
write_single_frame(const std::filesystem::path &stem, const Domain &domain,
                   double time, const std::vector<NamedValues> &arrays);

} // namespace warren
