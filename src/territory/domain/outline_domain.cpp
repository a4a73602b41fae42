// Gmsh meshes an outline, in a child process as when it reads a mesh.

#include <algorithm>
#include <cmath>

#include <fmt/core.h>
#include <gmsh.h>

#include "territory/domain/map_domains.hpp"
#include "territory/domain/raw_mesh.hpp"
#include "territory/maps/loading_progress.hpp"
#include "territory/maps/read_outline.hpp"

namespace warren {
namespace {

constexpr double most_outline_cells = 1e7;
constexpr double gmsh_bytes_a_cell = 1500;

/// The rings of one kind, with the curves that Gmsh has for each.
class RingGroups {
public:
  /// The groups are numbered from `first`: all the rings, then the largest few.
  RingGroups(int first, const char *all, const char *each, MshText &text)
      : first_(first) {
    text.names[{1, first}] = all;
    for (int k = 1; k <= named_rings; ++k)
      text.names[{1, first + k}] = fmt::format("{}_{}", each, k);
  }

  void add(const Ring &ring, const std::vector<int> &curves) {
    rings_.emplace_back(area_of(ring), curves);
  }

  void tell_gmsh() {
    std::ranges::sort(rings_, std::greater());
    std::vector<int> all;
    for (int k = 0; k < std::ssize(rings_); ++k) {
      const std::vector<int> &curves = rings_[k].second;
      all.insert(all.end(), curves.begin(), curves.end());
      if (rings_.size() > 1 && k < named_rings)
        gmsh::model::addPhysicalGroup(1, curves, first_ + k + 1);
    }
    if (!all.empty())
      gmsh::model::addPhysicalGroup(1, all, first_);
  }

private:
  static constexpr int named_rings = 9;
  int first_;
  std::vector<std::pair<double, std::vector<int>>> rings_;
};

/// Gmsh sees lengths in resolutions from the first corner, so that its
/// tolerances mean the same on every map.
void mesh_polygons(const std::vector<Polygon> &polygons, double resolution,
                   RingGroups &outer, RingGroups &holes) {
  namespace geo = gmsh::model::geo;
  const MapPoint origin = polygons[0][0][0];
  gmsh::option::setNumber("Geometry.AutoCoherence", 0);
  for (const Polygon &polygon : polygons) {
    std::map<MapPoint, int> points; // A hole may touch the edge at a corner.
    const auto point_at = [&](const MapPoint &corner) {
      const auto [entry, is_new] = points.try_emplace(corner);
      if (is_new)
        entry->second =
            geo::addPoint((corner[0] - origin[0]) / resolution,
                          (corner[1] - origin[1]) / resolution, 0, 1);
      return entry->second;
    };
    std::vector<int> loops;
    for (const Ring &ring : polygon) {
      std::vector<int> curves;
      for (std::size_t k = 0; k < ring.size(); ++k) {
        const int start = point_at(ring[k]);
        curves.push_back(
            geo::addLine(start, point_at(ring[(k + 1) % ring.size()])));
      }
      (loops.empty() ? outer : holes).add(ring, curves);
      loops.push_back(geo::addCurveLoop(curves));
    }
    geo::addPlaneSurface(loops);
  }
  geo::synchronize();
  outer.tell_gmsh();
  holes.tell_gmsh();
  gmsh::option::setNumber("Mesh.MeshSizeMax", 1);
  // Otherwise each short edge of the coast would make small cells far inland.
  gmsh::option::setNumber("Mesh.MeshSizeExtendFromBoundary", 0);
  gmsh::option::setNumber("Mesh.LcIntegrationPrecision", 1e-3);
  gmsh::model::mesh::generate(2);
}

Mesh mesh_outline(const std::vector<Polygon> &polygons, double resolution,
                  double n_cells, Progress &progress) {
  MshText text;
  RingGroups outer(1, "outer", "outer", text);
  RingGroups holes(11, "holes", "hole", text);
  const auto cells = static_cast<std::size_t>(n_cells);
  const ChildLimits limits{.seconds = 120 + cells / 1000,
                           .bytes = 4'000'000'000 + 5000 * cells};
  const RawMesh raw = mesh_from_gmsh(
      limits, text, [&] { mesh_polygons(polygons, resolution, outer, holes); },
      [&] { report_loading(progress, "Meshing the outline"); });
  report_loading(progress, "Making the cells");
  Warnings
      of_gmsh_files; // Polygons that touch at a point are meant to be apart.
  Mesh mesh = build_mesh(raw, text, of_gmsh_files);
  for (Point &vertex : mesh.vertices)
    for (int axis = 0; axis < 2; ++axis)
      vertex[axis] = polygons[0][0][0][axis] + resolution * vertex[axis];
  return mesh;
}

} // namespace

std::unique_ptr<Domain> load_outline(const OutlineFile &file, PlaneRule rule,
                                     const Workload &work,
                                     const Location &where, Warnings &warnings,
                                     Progress &progress) {
  report_loading(progress, "Reading the outline");
  const Outline outline = read_outline(file, rule, where, warnings);
  const std::string subject =
      fmt::format("the outline '{}'", file.path.lexically_normal().string());
  const double area = area_of(outline.polygons);
  // A vertex among equilateral triangles of side h has the area h^2 sqrt(3)/2.
  const double n_cells =
      area / (file.resolution * file.resolution * std::sqrt(0.75));
  const std::string remedy =
      fmt::format("Its area is {:.4g} {}², so resolution = {:.1g} would give "
                  "some thousands of cells.",
                  area, file.unit, std::sqrt(area / 5000));
  if (n_cells > most_outline_cells)
    throw InputError(
        where,
        fmt::format("{} would have {:.2g} cells, and the most is {:g}. {}",
                    subject, n_cells, most_outline_cells, remedy));
  require_room({.dimension = 2,
                .cells = n_cells,
                .elements = 2 * n_cells,
                .shape = Shape::triangle,
                .reading_bytes = gmsh_bytes_a_cell * n_cells},
               work, where,
               fmt::format("{}, with {:.2g} cells,", subject, n_cells),
               [&](double share) {
                 // The margin outweighs rounding to two digits.
                 return fmt::format("Use resolution = {:.2g} or more.",
                                    1.06 * file.resolution / std::sqrt(share));
               });
  if (n_cells < 3)
    warnings.push_back(where.annotate(
        fmt::format("{} is hardly wider than the resolution, {:g} {}. {}",
                    subject, file.resolution, file.unit, remedy)));

  try {
    auto domain = make_domain(
        mesh_outline(outline.polygons, file.resolution, n_cells, progress),
        &outline.plane);
    if (domain->dimension() == 2 &&
        std::abs(domain->measure() - area) <= 1e-6 * area)
      return domain;
  } catch (const MeshFault &) {
    // Its words are for a mesh file, which the user has never seen.
  }
  throw InputError(
      where, subject + " cannot be meshed, most likely because two of its "
                       "edges nearly touch. Try another resolution, or buffer "
                       "it slightly in a GIS.");
}

} // namespace warren
