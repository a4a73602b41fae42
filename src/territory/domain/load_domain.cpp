#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "territory/domain/gmsh_file.hpp"
#include "territory/domain/map_domains.hpp"
#include "territory/domain/refine.hpp"
#include "territory/maps/loading_progress.hpp"

namespace warren {
namespace {

std::unique_ptr<Domain> load_box(const Box &box, const Workload &work,
                                 const Location &where) {
  const auto fewer_cells = [&](double share) {
    std::vector counts(box.cells.begin(), box.cells.begin() + box.dimension);
    // An axis with few cells cannot give up its part of the share.
    std::vector<int> axes{0, 1, 2};
    axes.resize(box.dimension);
    std::ranges::sort(axes, {}, [&](int axis) { return counts[axis]; });
    for (int k = 0; k < box.dimension; ++k) {
      const auto before = static_cast<double>(counts[axes[k]]);
      const double after = std::max(
          1.0, std::floor(before * std::pow(share, 1.0 / (box.dimension - k))));
      counts[axes[k]] = static_cast<std::int64_t>(after);
      share *= before / after;
    }
    return fmt::format("Use at most cells = [{}].", fmt::join(counts, ", "));
  };
  const auto n_cells = static_cast<double>(box.n_cells());
  require_room({box.dimension, n_cells}, work, where,
               fmt::format("this box of {:.3g} cells", n_cells), fewer_cells);
  return make_domain(box);
}

std::unique_ptr<Domain> load_mesh(const MeshFile &file, const Workload &work,
                                  const Location &where, Warnings &warnings,
                                  Progress &progress) {
  report_loading(progress, "Reading the mesh");
  Mesh mesh = read_gmsh(file.path, where, warnings);
  require_room_to_refine(mesh, file.refine, work, where);
  if (file.refine > 0)
    report_loading(progress, "Refining the mesh");
  mesh = refine(std::move(mesh), file.refine, where);
  report_loading(progress, "Making the cells");
  return make_domain(std::move(mesh));
}

} // namespace

std::unique_ptr<Domain> load_domain(const DomainRequest &request,
                                    const Workload &work, Warnings &warnings,
                                    Progress &progress, PlaneRule rule) {
  const Location &where = request.location;
  if (const auto *box = std::get_if<Box>(&request.source))
    return load_box(*box, work, where);
  if (const auto *outline = std::get_if<OutlineFile>(&request.source))
    return load_outline(*outline, rule, work, where, warnings, progress);
  if (const auto *raster = std::get_if<RasterFile>(&request.source))
    return load_raster(*raster, rule, work, where, warnings, progress);
  if (const auto *patches = std::get_if<Patches>(&request.source))
    return make_domain(*patches);
  return load_mesh(std::get<MeshFile>(request.source), work, where, warnings,
                   progress);
}

std::unique_ptr<Domain> load_domain(const DomainRequest &request,
                                    const Workload &work, Warnings &warnings) {
  return load_domain(request, work, warnings, no_progress());
}

std::unique_ptr<Domain> load_domain(const DomainRequest &request,
                                    Warnings &warnings) {
  return load_domain(request, {}, warnings);
}

} // namespace warren
