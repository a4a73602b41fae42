#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "territory/domain/box.hpp"
#include "territory/domain/cell_graph.hpp"
#include "territory/domain/mesh.hpp"
#include "territory/domain/patches.hpp"
#include "territory/domain/raster.hpp"
#include "territory/maps/outline.hpp"
#include "warren/support/error.hpp"

namespace warren {

struct MeshFile {
  std::filesystem::path path;
  int refine = 0; ///< How many times to halve every edge.
};

/// A GeoTIFF or an ESRI ASCII grid, whose pixels with data are the territory.
struct RasterFile {
  std::filesystem::path path;
  std::string unit = "km";
  int coarsen = 1; ///< How many pixels make the side of a cell.
};

/// What [domain] asks for.
struct DomainRequest {
  std::variant<Box, MeshFile, OutlineFile, RasterFile, Patches> source;
  Location location;
};

/// A named region or boundary, with its measure.
struct DomainPart {
  std::string name;
  double measure = 0;
};

/// One cell's part in a value that is interpolated between cells.
struct CellWeight {
  std::int64_t cell = 0;
  double weight = 0;
};

/// A territory and its cells. Cells are numbered as users see them in lists and
/// in final.csv: x fastest in a box, and by vertex on a mesh.
class Domain {
public:
  virtual ~Domain() = default;

  [[nodiscard]] virtual int dimension() const = 0;
  [[nodiscard]] virtual std::int64_t n_cells() const = 0;
  [[nodiscard]] virtual double measure() const = 0;
  [[nodiscard]] virtual Point position(std::int64_t cell) const = 0;
  [[nodiscard]] virtual double cell_measure(std::int64_t cell) const = 0;

  [[nodiscard]] virtual std::vector<DomainPart> regions() const = 0;
  /// A box's sides that are not periodic, or a mesh's groups of facets.
  [[nodiscard]] virtual std::vector<DomainPart> boundaries() const = 0;

  /// Non-negative weights, summing to one, that interpolate linearly between
  /// the cells round a point. Empty if the point is outside.
  [[nodiscard]] virtual std::vector<CellWeight>
  interpolate(const Point &point) const = 0;

  /// A domain is either a box, or a mesh with its graph. The rest are null.
  [[nodiscard]] virtual const Box *box() const { return nullptr; }
  [[nodiscard]] virtual const Mesh *mesh() const { return nullptr; }
  [[nodiscard]] virtual const CellGraph *graph() const { return nullptr; }
  /// Patches have a graph too, and a mesh of mere points.
  [[nodiscard]] virtual const Patches *patches() const { return nullptr; }
  /// A raster is neither a box nor a mesh. It makes its graph when first asked.
  [[nodiscard]] virtual const Raster *raster() const { return nullptr; }

  /// Where the domain lies, if it came from an outline or a raster.
  [[nodiscard]] virtual const MapPlane *plane() const { return nullptr; }
};

std::unique_ptr<Domain> make_domain(const Box &box);
std::unique_ptr<Domain> make_domain(Mesh mesh, const MapPlane *plane = nullptr);
std::unique_ptr<Domain> make_domain(Raster raster, const MapPlane &plane);
std::unique_ptr<Domain> make_domain(Patches patches);

/// Reads whatever files the request names. Throws InputError.
std::unique_ptr<Domain> load_domain(const DomainRequest &request,
                                    Warnings &warnings);

} // namespace warren
