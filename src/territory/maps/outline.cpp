#include "territory/maps/outline.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include <fmt/core.h>

#include "base/text.hpp"
#include "territory/maps/choose_plane.hpp"
#include "territory/maps/date_line.hpp"
#include "territory/maps/read_outline.hpp"
#include "territory/maps/shapes.hpp"

namespace warren {
namespace {

using maps::Geometry;
using maps::MapFile;

/// Picks features by their attributes, and remembers what there was to pick.
class FeatureFilter {
public:
  explicit FeatureFilter(const std::vector<OutlineFile::Filter> &wanted)
      : wanted_(wanted), values_seen_(wanted.size()) {}

  bool accepts(OGRFeatureH feature, const std::string &layer) {
    for (int k = 0; !wanted_.empty() && k < OGR_F_GetFieldCount(feature); ++k)
      attributes_.insert(OGR_Fld_GetNameRef(OGR_F_GetFieldDefnRef(feature, k)));
    bool matches = true;
    for (std::size_t k = 0; k < wanted_.size(); ++k) {
      const auto &[attribute, value] = wanted_[k];
      const int field = OGR_F_GetFieldIndex(feature, attribute.c_str());
      if (field < 0 && attribute != "layer") {
        matches = false;
        continue;
      }
      const std::string found =
          field < 0 ? layer : OGR_F_GetFieldAsString(feature, field);
      values_seen_[k].insert(found);
      const bool is_real =
          field >= 0 &&
          OGR_Fld_GetType(OGR_F_GetFieldDefnRef(feature, field)) == OFTReal;
      matches &=
          found == value ||
          (is_real && OGR_F_IsFieldSetAndNotNull(feature, field) != 0 &&
           fmt::format("{}", OGR_F_GetFieldAsDouble(feature, field)) == value);
    }
    return matches;
  }

  [[noreturn]] void refuse(const MapFile &file) const {
    for (std::size_t k = 0; k < wanted_.size(); ++k) {
      const auto &[attribute, value] = wanted_[k];
      if (values_seen_[k].empty())
        file.refuse(fmt::format("has no attribute '{}'. {}", attribute,
                                hint(attribute, attributes_)));
      if (!values_seen_[k].contains(value))
        file.refuse(fmt::format("has no polygon whose {} is '{}'. {}",
                                attribute, value,
                                hint(value, values_seen_[k])));
    }
    file.refuse("has no polygon with all those attributes. Ask for fewer.");
  }

private:
  static std::string hint(const std::string &typed,
                          const std::set<std::string> &known) {
    constexpr std::size_t longest = 400;
    const std::string text = suggest(typed, {known.begin(), known.end()});
    return text.size() <= longest
               ? text
               : text.substr(0, text.rfind(", ", longest)) + ", and others.";
  }

  const std::vector<OutlineFile::Filter> &wanted_;
  std::set<std::string> attributes_{"layer"};
  std::vector<std::set<std::string>> values_seen_; ///< By filter.
};

/// In the file's own coordinates.
struct Drawing {
  maps::Crs crs;
  std::vector<Polygon> polygons;
};

std::vector<OGRLayerH> layers_of(const std::vector<maps::Dataset> &datasets) {
  std::vector<OGRLayerH> layers;
  for (const maps::Dataset &dataset : datasets)
    for (int k = 0; k < GDALDatasetGetLayerCount(dataset.get()); ++k)
      layers.push_back(GDALDatasetGetLayer(dataset.get(), k));
  return layers;
}

Drawing read_drawing(MapFile &file, FeatureFilter filter) {
  const std::vector<maps::Dataset> datasets = file.open_vectors();
  Drawing drawing;
  std::vector<std::string> layers_used;
  bool has_polygons = false;
  for (OGRLayerH layer : layers_of(datasets)) {
    const std::string name = OGR_L_GetName(layer);
    const std::size_t before = drawing.polygons.size();
    CPLErrorReset();
    while (
        const maps::Owned<OGR_F_Destroy> feature{OGR_L_GetNextFeature(layer)}) {
      if (CPLGetLastErrorType() >= CE_Failure)
        break;
      const auto found = maps::polygons_in(OGR_F_GetGeometryRef(feature.get()));
      has_polygons |= !found.empty();
      if (!found.empty() && filter.accepts(feature.get(), name))
        drawing.polygons.insert(drawing.polygons.end(), found.begin(),
                                found.end());
    }
    if (CPLGetLastErrorType() >= CE_Failure)
      file.refuse_as_damaged();
    if (drawing.polygons.size() == before)
      continue;
    const maps::Crs crs(OGR_L_GetSpatialRef(layer));
    if (before > 0 && crs.wkt != drawing.crs.wkt)
      file.refuse(
          fmt::format("has layers in different coordinate systems. Pick "
                      "one, as in feature = {{ layer = \"{}\" }}.",
                      name));
    drawing.crs = crs;
    layers_used.push_back(name);
  }
  if (!has_polygons)
    file.refuse("holds no polygons. If the border is a line, turn it into a "
                "polygon in a GIS.");
  if (drawing.polygons.empty())
    filter.refuse(file);
  if (layers_used.size() > 1)
    file.warn(
        fmt::format("has polygons in the layers {}, which were joined. To "
                    "pick one, add feature = {{ layer = \"{}\" }}.",
                    join(layers_used, ", "), layers_used[0]));
  return drawing;
}

template <class Visit>
void for_each_ring(std::vector<Polygon> &polygons, const Visit &visit) {
  for (Polygon &polygon : polygons)
    for (Ring &ring : polygon)
      visit(ring);
}

void require_finite(const std::vector<MapPoint> &corners, const MapFile &file) {
  for (const auto &[x, y] : corners)
    if (!(std::abs(x) + std::abs(y) < 1e15))
      file.refuse(
          "has a corner with no place on the map. Check its coordinates "
          "and its coordinate system in a GIS.");
}

/// Valid polygons that cover what any of these does. A polygon that goes round
/// a pole touches itself along its seam, which is no fault of the file.
std::vector<Polygon> united(const std::vector<Polygon> &polygons,
                            const MapFile &file, bool has_seam = false) {
  std::vector<Polygon> valid;
  for (const Polygon &polygon : polygons) {
    const Geometry shape = maps::geometry_of({polygon});
    if (OGR_G_IsValid(shape.get()) != 0) {
      valid.push_back(polygon);
      continue;
    }
    if (!has_seam)
      file.warn(
          "has a polygon that crosses or touches itself. It was repaired by "
          "splitting it there; check the shape in a picture.");
    const Geometry repaired(OGR_G_MakeValid(shape.get()));
    std::ranges::move(maps::polygons_in(repaired.get()),
                      std::back_inserter(valid));
  }
  if (valid.size() > 1) {
    const Geometry all(OGR_G_UnionCascaded(maps::geometry_of(valid).get()));
    valid = maps::polygons_in(all.get());
  }
  if (!(area_of(valid) > 0))
    file.refuse("encloses no area. Check its polygons in a GIS.");
  return valid;
}

/// An edge that is straight in the file may bend on the plane, so a long one is
/// first cut into pieces, each still longer than the resolution.
void project(std::vector<Polygon> &polygons, const maps::Crs &crs,
             const MapPlane &plane, double resolution) {
  constexpr double metres_per_degree = 111e3;
  const Reprojection to_plane(crs.wkt, plane.crs);
  const auto place = [&](std::span<MapPoint> points) {
    // A pole is one point, whatever its longitude.
    for (MapPoint &point : points)
      if (crs.is_geographic && std::abs(point[1]) == 90)
        point[0] = 0;
    to_plane.apply(points);
    for (MapPoint &point : points)
      point = {point[0] * plane.scale, point[1] * plane.scale};
  };
  const double longest =
      std::max(2 * resolution, 0.1 * metres_per_degree * plane.scale);
  for_each_ring(polygons, [&](Ring &ring) {
    Ring placed = ring;
    place(placed);
    Ring cut;
    for (std::size_t k = 0; k < ring.size() && plane.crs != crs.wkt; ++k) {
      const std::size_t next = (k + 1) % ring.size();
      const double length = std::hypot(placed[next][0] - placed[k][0],
                                       placed[next][1] - placed[k][1]);
      const double pieces = length > longest ? std::ceil(length / longest) : 1;
      for (int piece = 0; piece < pieces; ++piece)
        cut.push_back({std::lerp(ring[k][0], ring[next][0], piece / pieces),
                       std::lerp(ring[k][1], ring[next][1], piece / pieces)});
    }
    place(cut);
    ring = cut.empty() ? placed : cut;
    ring.erase(std::unique(ring.begin(), ring.end()), ring.end());
    if (ring.size() > 1 && ring.front() == ring.back())
      ring.pop_back();
  });
}

/// On a plane about a pole, both sides of the seam lie along x = 0. They must
/// do so exactly, or a slit would be left between them.
void close_seam(std::vector<Polygon> &polygons) {
  constexpr double slack = 1e-9; // Radians.
  for_each_ring(polygons, [](Ring &ring) {
    for (auto &[x, y] : ring)
      if (std::abs(x) <= slack * std::abs(y))
        x = 0;
  });
}

} // namespace

Outline read_outline(const OutlineFile &file, PlaneRule rule,
                     const Location &where, Warnings &warnings) {
  MapFile source("outline", file.path, where, warnings);
  Drawing drawing = read_drawing(source, FeatureFilter(file.feature));
  require_finite(maps::corners_of(drawing.polygons), source);
  // GeoJSON claims degrees whatever it holds.
  if (drawing.crs.is_geographic &&
      !maps::could_be_degrees(maps::corners_of(drawing.polygons)))
    drawing.crs = {};
  const std::optional<MapPoint> pole =
      maps::join_at_date_line(drawing.polygons, drawing.crs, source);

  Outline outline{.polygons = united(drawing.polygons, source)};
  const std::vector<MapPoint> corners = maps::corners_of(outline.polygons);
  if (drawing.crs.is_geographic && rule == PlaneRule::true_distances)
    for_each_ring(outline.polygons, maps::cut_long_edges);
  outline.plane =
      maps::choose_plane(
          drawing.crs, {maps::points_all_over(outline.polygons), corners, pole},
          file.unit, rule, source)
          .plane;
  project(outline.polygons, drawing.crs, outline.plane, file.resolution);
  if (pole)
    close_seam(outline.polygons);
  require_finite(maps::corners_of(outline.polygons), source);
  // Projecting can push corners that nearly touched across an edge.
  if (OGR_G_IsValid(maps::geometry_of(outline.polygons).get()) == 0)
    outline.polygons = united(outline.polygons, source, pole.has_value());
  maps::simplify(outline.polygons, file.resolution, file.unit, source);
  // Where a hole touches an edge, a union gives that edge a corner to share.
  const Geometry shape = maps::geometry_of(outline.polygons);
  if (const Geometry noded{OGR_G_Union(shape.get(), shape.get())})
    outline.polygons = maps::polygons_in(noded.get());
  return outline;
}

} // namespace warren
