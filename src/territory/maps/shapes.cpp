#include "territory/maps/shapes.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "territory/maps/projection.hpp"

namespace warren {

/// The shoelace formula, about the first corner so that no digits are lost.
double area_of(const Ring &ring) {
  double twice = 0;
  for (std::size_t k = 2; k < ring.size(); ++k)
    twice += (ring[k - 1][0] - ring[0][0]) * (ring[k][1] - ring[0][1]) -
             (ring[k - 1][1] - ring[0][1]) * (ring[k][0] - ring[0][0]);
  return std::abs(twice) / 2;
}

double area_of(const std::vector<Polygon> &polygons) {
  double area = 0;
  for (const Polygon &polygon : polygons)
    for (std::size_t k = 0; k < polygon.size(); ++k)
      area += (k == 0 ? 1 : -1) * area_of(polygon[k]);
  return area;
}

namespace maps {
namespace {

Ring ring_in(OGRGeometryH line) {
  Ring ring;
  for (int k = 0, n = OGR_G_GetPointCount(line); k < n; ++k)
    ring.push_back({OGR_G_GetX(line, k), OGR_G_GetY(line, k)});
  ring.erase(std::unique(ring.begin(), ring.end()), ring.end());
  if (ring.size() > 1 && ring.front() == ring.back())
    ring.pop_back();
  return ring;
}

void append_polygons(OGRGeometryH geometry, std::vector<Polygon> &polygons) {
  const int n_parts = OGR_G_GetGeometryCount(geometry);
  if (OGR_GT_Flatten(OGR_G_GetGeometryType(geometry)) != wkbPolygon) {
    for (int k = 0; k < n_parts; ++k)
      append_polygons(OGR_G_GetGeometryRef(geometry, k), polygons);
    return;
  }
  Polygon polygon;
  for (int k = 0; k < n_parts && (k == 0 || !polygon.empty()); ++k)
    if (Ring ring = ring_in(OGR_G_GetGeometryRef(geometry, k));
        ring.size() >= 3)
      polygon.push_back(std::move(ring));
  if (!polygon.empty())
    polygons.push_back(std::move(polygon));
}

/// The x of each place where an edge crosses the line at y, from the west.
std::vector<double> crossings_at(double y,
                                 const std::vector<Polygon> &polygons) {
  std::vector<double> crossings;
  for (const Polygon &polygon : polygons)
    for (const Ring &ring : polygon)
      for (std::size_t k = 0; k < ring.size(); ++k) {
        const MapPoint &a = ring[k];
        const MapPoint &b = ring[(k + 1) % ring.size()];
        if ((a[1] > y) != (b[1] > y))
          crossings.push_back(between(a, b, (y - a[1]) / (b[1] - a[1]))[0]);
      }
  std::ranges::sort(crossings);
  return crossings;
}

struct EdgeLengths {
  double shortest = HUGE_VAL;
  double total = 0;
};

EdgeLengths lengths_of(const std::vector<Polygon> &polygons) {
  EdgeLengths edges;
  for (const Polygon &polygon : polygons)
    for (const Ring &ring : polygon)
      for (std::size_t k = 0; k < ring.size(); ++k) {
        const MapPoint &next = ring[(k + 1) % ring.size()];
        const double length =
            std::hypot(next[0] - ring[k][0], next[1] - ring[k][1]);
        edges = {std::min(edges.shortest, length), edges.total + length};
      }
  return edges;
}

/// Drops the islands and fills the holes whose area is below `least`, smallest
/// first, until their areas add up to `allowance`. Returns what it did.
std::string drop_specks(std::vector<Polygon> &polygons, double least,
                        double allowance, const std::string &unit) {
  struct Speck {
    double area;
    Ring *ring;
    bool is_hole;
  };
  std::vector<Speck> specks;
  for (Polygon &polygon : polygons)
    for (Ring &ring : polygon)
      specks.push_back({area_of(ring), &ring, &ring != polygon.data()});
  std::ranges::stable_sort(specks, {}, &Speck::area);

  std::array<int, 2> counts{};
  std::array<double, 2> areas{};
  for (const auto &[area, ring, is_hole] : specks) {
    if (area >= least || areas[0] + areas[1] + area > allowance)
      break;
    ring->clear();
    ++counts[is_hole ? 1 : 0];
    areas[is_hole ? 1 : 0] += area;
  }
  std::erase_if(polygons,
                [](const Polygon &rings) { return rings[0].empty(); });
  for (Polygon &polygon : polygons)
    std::erase(polygon, Ring{});

  std::string said;
  for (const int kind : {0, 1})
    if (counts[kind] > 0)
      said += fmt::format("{} {}{} ({:.3g} {}²) {} {}, ", counts[kind],
                          kind == 0 ? "island" : "hole",
                          counts[kind] == 1 ? "" : "s", areas[kind], unit,
                          counts[kind] == 1 ? "was" : "were",
                          kind == 0 ? "dropped" : "filled");
  return said;
}

} // namespace

Geometry geometry_of(const std::vector<Polygon> &polygons) {
  Geometry all(OGR_G_CreateGeometry(wkbMultiPolygon));
  for (const Polygon &polygon : polygons) {
    OGRGeometryH rings = OGR_G_CreateGeometry(wkbPolygon);
    for (const Ring &ring : polygon) {
      OGRGeometryH line = OGR_G_CreateGeometry(wkbLinearRing);
      for (const auto &[x, y] : ring)
        OGR_G_AddPoint_2D(line, x, y);
      OGR_G_AddPoint_2D(line, ring[0][0], ring[0][1]);
      OGR_G_AddGeometryDirectly(rings, line);
    }
    OGR_G_AddGeometryDirectly(all.get(), rings);
  }
  return all;
}

std::vector<Polygon> polygons_in(OGRGeometryH geometry) {
  std::vector<Polygon> polygons;
  if (geometry == nullptr)
    return polygons;
  if (const Geometry straight{OGR_G_GetLinearGeometry(geometry, 0, nullptr)})
    append_polygons(straight.get(), polygons);
  return polygons;
}

std::vector<MapPoint> corners_of(const std::vector<Polygon> &polygons) {
  std::vector<MapPoint> corners;
  for (const Polygon &polygon : polygons)
    for (const Ring &ring : polygon)
      corners.insert(corners.end(), ring.begin(), ring.end());
  return corners;
}

std::vector<MapPoint> points_all_over(const std::vector<Polygon> &polygons) {
  constexpr std::size_t on_edges = 1500;
  constexpr int a_side = 15; // Of a grid inside.
  const std::vector<MapPoint> corners = corners_of(polygons);
  std::vector<MapPoint> points;
  for (const Polygon &polygon : polygons)
    for (const Ring &ring : polygon)
      for (std::size_t k = 0; k < ring.size();
           k += 1 + corners.size() / on_edges)
        points.push_back(ring[k]);
  const auto [low, high] = bounds_of(corners);
  for (int j = 0; j < a_side; ++j) {
    const double y = between(low, high, (j + 0.5) / a_side)[1];
    const std::vector<double> crossings = crossings_at(y, polygons);
    for (int i = 0; i < a_side; ++i) {
      const double x = between(low, high, (i + 0.5) / a_side)[0];
      if ((std::ranges::lower_bound(crossings, x) - crossings.begin()) % 2 == 1)
        points.push_back({x, y});
    }
  }
  return points;
}

void simplify(std::vector<Polygon> &polygons, double resolution,
              const std::string &unit, const MapFile &file) {
  const EdgeLengths edges = lengths_of(polygons);
  if (edges.shortest >= resolution / 2)
    return;
  const double area = area_of(polygons);
  const std::size_t n_corners = corners_of(polygons).size();
  const std::string dropped =
      drop_specks(polygons, resolution * resolution / 4, 0.003 * area, unit);

  // Douglas and Peucker's method cuts corners, so it may take a finer tolerance
  // to keep the area.
  const Geometry detailed = geometry_of(polygons);
  double moved = 0;
  for (double tolerance = resolution / 4;
       moved == 0 && tolerance > 1e-6 * resolution; tolerance /= 2) {
    const Geometry simple(
        OGR_G_SimplifyPreserveTopology(detailed.get(), tolerance));
    std::vector<Polygon> candidate = polygons_in(simple.get());
    if (std::abs(area_of(candidate) - area) <= 0.005 * area &&
        OGR_G_IsValid(simple.get()) != 0) {
      polygons = std::move(candidate);
      moved = tolerance;
    }
  }
  if (moved == 0) // A filled hole may have held an island.
    polygons = polygons_in(Geometry(OGR_G_UnionCascaded(detailed.get())).get());

  // Corners that lie on a straight line are no loss.
  const double change = area_of(polygons) / area - 1;
  if (dropped.empty() && lengths_of(polygons).total > (1 - 1e-9) * edges.total)
    return;
  file.warn(fmt::format(
      "is finer than the resolution, so it was simplified from {} to {} "
      "corners: {}its edges moved by at most {:.3g} {}, and its area changed "
      "by "
      "{:+.2g}%. A smaller resolution keeps more.",
      n_corners, corners_of(polygons).size(), dropped, moved, unit,
      100 * change));
}

} // namespace maps
} // namespace warren
