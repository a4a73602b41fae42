#include "territory/maps/date_line.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "territory/maps/shapes.hpp"

namespace warren::maps {
namespace {

/// An edge that spans more than this share of a turn is taken to go the short
/// way instead, across the date line, as from 179 to -179.
constexpr double longest_edge = 0.75;
/// Files round the date line differently: 179.99999 is meant to be on it.
constexpr double seam_slack = 3e-7; // Turns.

/// Whether the edge from corner k closes a band or a cap along a parallel: it
/// runs along a pole, or its neighbours are meridians on one side of it.
bool closes_band(const Ring &ring, std::size_t k) {
  const auto corner = [&](std::size_t step) -> const MapPoint & {
    return ring[(k + ring.size() - 1 + step) % ring.size()];
  };
  return (std::abs(corner(1)[1]) == 90 && corner(1)[1] == corner(2)[1]) ||
         (corner(0)[0] == corner(1)[0] && corner(2)[0] == corner(3)[0] &&
          (corner(0)[1] > corner(1)[1]) == (corner(3)[1] > corner(2)[1]));
}

/// Makes a ring of degrees continuous where it jumps across the date line.
void unwrap(Ring &ring, const MapFile &file) {
  Ring unwrapped;
  double shift = 0;
  bool has_closing_edge = false;
  std::optional<std::size_t> doubtful;
  for (std::size_t k = 0; k < ring.size(); ++k) {
    unwrapped.push_back({ring[k][0] + shift, ring[k][1]});
    const double jump = ring[(k + 1) % ring.size()][0] - ring[k][0];
    constexpr double plainly_short = 10; // Degrees.
    if (std::abs(jump) > 180 && std::abs(jump) < 360 - plainly_short)
      doubtful = k;
    if (std::abs(jump) > 360 * longest_edge) {
      shift -= 360 * std::round(jump / 360);
      has_closing_edge |= closes_band(ring, k);
    }
  }
  // A box from -180 to 180 would have no width.
  const bool is_as_drawn =
      shift != 0 ? has_closing_edge : area_of(unwrapped) < 1e-4 * area_of(ring);
  if (is_as_drawn)
    return;
  if (doubtful && shift == 0) {
    const double from = ring[*doubtful][0];
    const double to = ring[(*doubtful + 1) % ring.size()][0];
    const bool crosses = std::abs(to - from) > 360 * longest_edge;
    file.warn(fmt::format(
        "has an edge between the longitudes {:g} and {:g}, which is taken to "
        "go the {} way round the Earth. If it goes the other way, add corners "
        "along it.",
        from, to, crosses ? "short" : "long"));
  }
  if (shift != 0) { // It goes round a pole, so it is closed by way of that.
    const auto [low, high] = bounds_of(ring);
    const double pole = std::copysign(90, low[1] + high[1]);
    const auto [lon, lat] = ring[0];
    unwrapped.insert(unwrapped.end(),
                     {{lon + shift, lat}, {lon + shift, pole}, {lon, pole}});
    unwrapped.erase(std::unique(unwrapped.begin(), unwrapped.end()),
                    unwrapped.end());
  }
  ring = std::move(unwrapped);
}

void shift_east(Ring &ring, double distance) {
  for (MapPoint &corner : ring)
    corner[0] += distance;
}

double middle_x(const Ring &ring) {
  const auto [low, high] = bounds_of(ring);
  return (low[0] + high[0]) / 2;
}

/// If the polygons reach both ends of the map, puts those corners exactly one
/// turn apart. Returns that turn.
double meet_at_seam(std::vector<Polygon> &polygons, double turn,
                    bool is_turn_exact) {
  const auto [low, high] = bounds_of(corners_of(polygons));
  const double slack = seam_slack * turn;
  if (std::abs(high[0] - low[0] - turn) > slack)
    return turn;
  const double middle = std::round((low[0] + high[0]) / 2);
  const double half = is_turn_exact ? turn / 2 : std::round(turn / 2);
  for (Polygon &polygon : polygons)
    for (Ring &ring : polygon)
      for (MapPoint &corner : ring)
        if (std::abs(std::abs(corner[0] - middle) - half) <= slack)
          corner[0] = middle + std::copysign(half, corner[0] - middle);
  return 2 * half;
}

/// The x at the middle of the widest gap between the polygons, if there is one.
std::optional<double> widest_gap(const std::vector<Polygon> &polygons,
                                 double turn) {
  std::vector<std::pair<double, double>> spans;
  for (const Polygon &polygon : polygons) {
    const auto [low, high] = bounds_of(polygon[0]);
    const double shift = turn * std::floor(low[0] / turn);
    spans.emplace_back(low[0] - shift, high[0] - shift);
  }
  std::ranges::sort(spans);
  double reached =
      std::ranges::max(spans, {}, [](auto span) { return span.second; })
          .second -
      turn;
  double widest = seam_slack * turn;
  std::optional<double> middle;
  for (const auto &[west, east] : spans) {
    if (west - reached > widest) {
      widest = west - reached;
      middle = (west + reached) / 2;
    }
    reached = std::max(reached, east);
  }
  return middle;
}

} // namespace

std::optional<MapPoint> join_at_date_line(std::vector<Polygon> &polygons,
                                          const Crs &crs, const MapFile &file) {
  double turn = crs.period(polygons[0][0][0]);
  if (turn == 0)
    return std::nullopt;
  const bool is_in_degrees = crs.is_geographic && turn == 360;
  turn = meet_at_seam(polygons, turn, crs.is_geographic);
  for (Polygon &polygon : polygons)
    for (Ring &ring : polygon) {
      if (is_in_degrees)
        unwrap(ring, file);
      const double middle = middle_x(ring);
      shift_east(ring,
                 turn * std::round((middle_x(polygon[0]) - middle) / turn));
    }

  if (const std::optional<double> gap = widest_gap(polygons, turn)) {
    // The first polygon stays, and the rest join it between the same two gaps.
    const auto lap_of = [&](const Polygon &polygon) {
      return std::floor((middle_x(polygon[0]) - *gap) / turn);
    };
    const double first = lap_of(polygons[0]);
    for (Polygon &polygon : polygons) {
      const double laps = first - lap_of(polygon);
      for (Ring &ring : polygon)
        shift_east(ring, laps * turn);
    }
    return std::nullopt;
  }
  const auto [low, high] = bounds_of(corners_of(polygons));
  const auto [west, east] =
      bounds_of(std::ranges::max(polygons, {}, [](const Polygon &polygon) {
        const auto [from, to] = bounds_of(polygon[0]);
        return to[0] - from[0];
      })[0]);
  const bool one_goes_round = east[0] - west[0] >= turn * (1 - seam_slack);
  MapPoint seam{one_goes_round ? west[0] : low[0], (low[1] + high[1]) / 2};
  if (!is_in_degrees)
    Reprojection(crs.wkt, SRS_WKT_WGS84_LAT_LONG).apply({&seam, 1});
  return MapPoint{longitude_near(seam[0] + 180, 0), std::copysign(90, seam[1])};
}

void cut_long_edges(Ring &degrees) {
  constexpr double longest = 20;
  constexpr double piece = 5; // Chords then lose 0.13% of a polar cap's area.
  Ring cut;
  for (std::size_t k = 0; k < degrees.size(); ++k) {
    const MapPoint &from = degrees[k];
    const MapPoint &to = degrees[(k + 1) % degrees.size()];
    const double span = std::abs(to[0] - from[0]);
    const double pieces = span > longest ? std::ceil(span / piece) : 1;
    for (int step = 0; step < pieces; ++step)
      cut.push_back(between(from, to, step / pieces));
  }
  degrees = std::move(cut);
}

} // namespace warren::maps
