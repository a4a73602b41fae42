#pragma once

#include <filesystem>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "warren/domain/domain.hpp"
#include "warren/domain/nodal_grid.hpp"

namespace warren {

/// One value for each cell of the domain, in the domain's order, or for each
/// point of a NodalGrid.
struct NamedValues {
  std::string name;
  std::span<const double> values;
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
  /// folder is removed.
  VtkSeries(const std::filesystem::path &folder, const Domain &domain,
            const std::vector<NamedValues> &fields);
  /// With this rank's own elements, of any order, in place of the domain's.
  VtkSeries(const std::filesystem::path &folder, const NodalGrid &grid,
            const std::vector<NamedValues> &fields);
  ~VtkSeries();

  void write(double time, const std::vector<NamedValues> &species);

  /// Lists every frame in solution.pvd. It lags, by under a second's worth of
  /// frames, only when there are many hundreds of small ones. The destructor
  /// does this too, but cannot report a failure.
  void flush();

  /// Removes the files that a series wrote into the folder, and no others.
  static void remove_from(const std::filesystem::path &folder);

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
