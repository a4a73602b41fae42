// A raster's cells all have one size, so each is wholly in the territory or
// wholly out of it. Those with the most data are in, as many as keep the area.

#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>

#include <fmt/core.h>

#include "territory/domain/footprint.hpp"
#include "territory/domain/map_domains.hpp"
#include "territory/maps/loading_progress.hpp"
#include "territory/maps/raster_ground.hpp"

namespace warren {
namespace {

/// Pixels are merged from the north-west corner, as a GIS does it.
Raster coarsened_box(const RasterGround &ground, int coarsen) {
  const MapGrid &grid = ground.grid;
  Raster raster{.box = {.dimension = 2}};
  Box &box = raster.box;
  for (int axis = 0; axis < 2; ++axis) {
    box.cells[axis] = (grid.cells[axis] + coarsen - 1) / coarsen;
    const std::int64_t pixels = box.cells[axis] * coarsen;
    const auto beyond = static_cast<double>(pixels - grid.cells[axis]);
    box.size[axis] = static_cast<double>(pixels) * grid.spacing[axis];
    box.origin[axis] = grid.origin[axis] - axis * beyond * grid.spacing[axis];
    raster.overhang[axis + 1] = beyond > 0 ? 1 : 0; // Right, then bottom.
  }
  if (ground.resampled)
    raster.overhang.fill(-1);
  return raster;
}

double raster_reading_bytes(double pixels, double squares, bool merges) {
  return (merges ? 32 : 12) * pixels + 20 * squares;
}

std::string advise_cropping(const DomainSize &size, const Workload &work) {
  const double share = advisable_share(size, work);
  // The margin outweighs rounding to two digits.
  return share > 0 ? fmt::format("Crop or resample it in a GIS, to at most "
                                 "{:.2g}% of its pixels.",
                                 94 * share)
                   : "Allow it more memory.";
}

/// None if no `coarsen` will do, since merging pixels takes memory too.
std::optional<std::string> advise_coarsening(const RasterGround &ground,
                                             double pixels_with_data,
                                             int coarsen,
                                             const Workload &work) {
  constexpr int most_tries = 1000;
  for (int side = coarsen + 1; side <= coarsen + most_tries; ++side) {
    const auto squares =
        static_cast<double>(coarsened_box(ground, side).box.n_cells());
    const double merged = std::pow(side, 2);
    if (pixels_with_data >= merged &&
        is_advisable({.dimension = 2,
                      .cells = pixels_with_data / merged,
                      .squares = squares,
                      .reading_bytes = raster_reading_bytes(squares * merged,
                                                            squares, true)},
                     work))
      return fmt::format("Use coarsen = {} or more.", side);
  }
  return std::nullopt;
}

/// Into how many parts to cut the side of a square. A sheared raster's edge can
/// pass every square at the same offset, so the errors of sampling add up. With
/// n squares a side, that is about 1/(n parts) of the area.
int parts_for_sampling(const RasterGround &ground, const Box &box) {
  constexpr double samples_across = 500;
  constexpr double most_parts = 32;
  const double parts =
      samples_across / std::sqrt(static_cast<double>(box.n_cells()));
  return ground.is_sheared
             ? static_cast<int>(std::clamp(parts, 1.0, most_parts))
             : 1;
}

/// By square: the share of it in which the layer has data.
std::vector<float> shares_with_data(const Box &box, const RasterLayer &layer,
                                    int parts, Progress &progress) {
  std::vector<float> shares(box.n_cells());
  for (std::int64_t square = 0; square < box.n_cells(); ++square) {
    if (square % box.cells[0] == 0)
      report_loading(progress, "Making the cells",
                     static_cast<double>(square) /
                         static_cast<double>(box.n_cells()));
    RasterLayer::Accumulator sum;
    const Quadrilateral whole = footprint_of(box, square);
    const auto corner = [&](double i, double j) {
      return MapPoint{std::lerp(whole[0][0], whole[2][0], i / parts),
                      std::lerp(whole[0][1], whole[2][1], j / parts)};
    };
    for (int j = 0; j < parts; ++j)
      for (int i = 0; i < parts; ++i)
        layer.add({corner(i, j), corner(i + 1, j), corner(i + 1, j + 1),
                   corner(i, j + 1)},
                  sum);
    shares[square] =
        static_cast<float>(sum.covered / (sum.covered + sum.missing));
  }
  return shares;
}

void keep_fullest(const std::vector<float> &shares, std::int64_t count,
                  Raster &raster) {
  std::vector<std::int32_t> squares;
  for (std::int32_t square = 0; square < std::ssize(shares); ++square)
    if (shares[square] > 0)
      squares.push_back(square);
  if (count < std::ssize(squares)) {
    std::ranges::stable_sort(squares, std::greater(), [&](std::int32_t square) {
      return shares[square];
    });
    squares.resize(count);
    std::ranges::sort(squares);
  }
  raster.cell_in.assign(shares.size(), Raster::none);
  for (const std::int32_t square : squares) {
    raster.cell_in[square] = static_cast<std::int32_t>(raster.coverage.size());
    raster.coverage.push_back(shares[square]);
  }
  raster.square_of = std::move(squares);
}

/// Of the file's own pixels.
int count_parts(RasterLayer &layer) {
  std::vector<float> shares;
  for (const double value : layer.values())
    shares.push_back(std::isnan(value) ? 0 : 1);
  Raster pixels;
  pixels.box.cells = {layer.row_length(),
                      std::ssize(shares) / layer.row_length(), 1};
  keep_fullest(shares, std::ssize(shares), pixels);
  const std::vector<int> part_of = pixels.parts();
  int n_parts = std::ranges::max(part_of) + 1;
  // Parts that meet across a global raster's seam are one.
  std::vector<int> joined_to(n_parts);
  std::iota(joined_to.begin(), joined_to.end(), 0);
  const auto root_of = [&](std::int32_t cell) {
    int part = part_of[cell];
    while (joined_to[part] != part)
      part = joined_to[part];
    return part;
  };
  for (std::size_t start = 0; layer.rows_close() && start < shares.size();
       start += layer.row_length()) {
    const std::int32_t west = pixels.cell_in[start];
    const std::int32_t east = pixels.cell_in[start + layer.row_length() - 1];
    if (west != Raster::none && east != Raster::none &&
        root_of(west) != root_of(east)) {
      joined_to[root_of(west)] = root_of(east);
      --n_parts;
    }
  }
  return n_parts;
}

} // namespace

std::unique_ptr<Domain> load_raster(const RasterFile &file, PlaneRule rule,
                                    const Workload &work, const Location &where,
                                    Warnings &warnings, Progress &progress) {
  const std::string subject =
      fmt::format("the raster '{}'", file.path.lexically_normal().string());
  const RasterGround ground =
      read_raster_ground(file.path, file.unit, rule, where, warnings, progress);
  Raster raster = coarsened_box(ground, file.coarsen);
  const Box &box = raster.box;
  if (box.n_cells() > INT32_MAX)
    throw InputError(where, subject + " has too many cells. Raise 'coarsen'.");
  const auto squares = static_cast<double>(box.n_cells());
  const double pixels = squares * file.coarsen * file.coarsen;
  const bool merges = file.coarsen > 1 || ground.resampled;
  const double reading = raster_reading_bytes(pixels, squares, merges);
  // Every pixel that is left may have data.
  const DomainSize filled{.dimension = 2,
                          .cells = squares,
                          .squares = squares,
                          .reading_bytes = reading};
  require_room({.dimension = 2, .squares = squares, .reading_bytes = reading},
               {}, where,
               fmt::format("{}, with {:.2g} pixels,", subject, pixels),
               [&](double) { return advise_cropping(filled, work); });
  RasterLayer layer(file.path, 1, &ground.plane, bounds_of(box), where,
                    warnings, progress);
  if (std::ranges::all_of(layer.values(),
                          [](double value) { return std::isnan(value); }))
    throw InputError(
        where,
        subject +
            " has no data in any pixel. Check its no-data value in a GIS.");

  const std::vector<float> shares =
      shares_with_data(box, layer, parts_for_sampling(ground, box), progress);
  const double in_cells = std::accumulate(shares.begin(), shares.end(), 0.0);
  if (in_cells < 0.5)
    throw InputError(
        where,
        subject +
            " has less data than would fill half a cell. Lower 'coarsen'.");
  require_room(
      {.dimension = 2, .cells = in_cells, .squares = squares}, work, where,
      fmt::format("{}, with {:.2g} cells,", subject, in_cells), [&](double) {
        return advise_coarsening(ground, in_cells * file.coarsen * file.coarsen,
                                 file.coarsen, work)
            .value_or(advise_cropping(filled, work));
      });
  keep_fullest(shares, std::llround(in_cells), raster);

  const char *remedy =
      file.coarsen > 1 ? "Lower 'coarsen' if that matters."
                       : "Project it to finer pixels in a GIS if that matters.";
  const double excess = static_cast<double>(raster.n_cells()) / in_cells - 1;
  if (std::abs(excess) > 0.01)
    warnings.push_back(where.annotate(fmt::format(
        "{} makes so few cells that its area changes by {:+.2g}%. {}", subject,
        100 * excess, remedy)));
  if (merges)
    if (const int before = count_parts(layer),
        after = std::ranges::max(raster.parts()) + 1;
        before != after)
      warnings.push_back(where.annotate(fmt::format(
          "{} has {} connected part{}, but its cells have {}: a thin barrier, "
          "corridor or island is lost. {}",
          subject, before, before == 1 ? "" : "s", after, remedy)));
  return make_domain(std::move(raster), ground.plane);
}

} // namespace warren
