// A raster keeps its own order, which leaves out the holes. Along a row, the
// offsets to the neighbours above and below change only where a hole begins or
// ends, so the kernel for a box serves on the runs between.

#include <algorithm>

#include "methods/cells/layout.hpp"

namespace warren {
namespace {

class RasterLayout final : public Layout {
public:
  explicit RasterLayout(const Raster &raster)
      : raster_(raster), measure_(raster.box.cell_measure()),
        parts_(raster.parts()), n_parts_(std::ranges::max(parts_) + 1) {
    for (int axis = 0; axis < 2; ++axis)
      weights_[axis] =
          1 / (raster.box.spacing(axis) * raster.box.spacing(axis));
    own_ = ranks::share_of(raster.n_cells());
    find_ghosts();
    find_runs();
  }

  [[nodiscard]] std::size_t bandwidth() const override { return bandwidth_; }
  [[nodiscard]] double measure(std::size_t /*cell*/) const override {
    return measure_;
  }
  [[nodiscard]] int n_parts() const override { return n_parts_; }
  [[nodiscard]] int part(std::size_t cell) const override {
    return parts_[global_index(cell)];
  }
  [[nodiscard]] int lattice_dimension() const override { return 2; }

  void append_links(std::size_t cell, std::vector<Link> &links) const override {
    for (int side = 0; side < 4; ++side)
      if (const std::size_t to = neighbour(static_cast<long>(cell), side);
          to != cell)
        links.push_back({cell, to, 0, weights_[side / 2]});
  }

  void describe(KernelArguments &arguments,
                std::vector<Run> &runs) const override {
    runs.clear();
    const long begin = arguments.first;
    const long end = begin + arguments.count;
    for (auto whole = std::ranges::partition_point(
             runs_,
             [&](const Run &run) { return run.first + run.count <= begin; });
         whole != runs_.end() && whole->first < end; ++whole) {
      Run &run = runs.emplace_back(*whole);
      if (run.first < begin) {
        run.count -= begin - run.first;
        run.first = begin;
        run.before = begin - 1;
      }
      if (run.first + run.count > end) {
        run.count = end - run.first;
        run.after = end;
      }
    }
    arguments.runs = runs.data();
    arguments.n_runs = std::ssize(runs);
    std::ranges::copy(weights_, std::begin(arguments.axis_weights));
  }

private:
  /// In our storage, where it may be a ghost. At a wall it is the cell itself.
  [[nodiscard]] long neighbour(long cell, int side) const {
    const std::int32_t there = raster_.neighbour(own_.first + cell, side);
    return there == Raster::none ? cell : static_cast<long>(cell_at(there));
  }

  void find_ghosts() {
    for (std::int64_t here = own_.first; here < own_.end; ++here)
      for (int side = 0; side < 4; ++side) {
        const std::int32_t there = raster_.neighbour(here, side);
        if (there == Raster::none)
          continue;
        bandwidth_ = std::max<std::size_t>(bandwidth_, std::abs(there - here));
        if (!own_.holds(there))
          ghosts_.push_back(there);
      }
    std::ranges::sort(ghosts_);
    ghosts_.erase(std::unique(ghosts_.begin(), ghosts_.end()), ghosts_.end());
  }

  void find_runs() {
    for (long cell = 0; cell < static_cast<long>(n_cells()); ++cell) {
      const Run next{
          cell,
          1,
          neighbour(cell, 0),
          neighbour(cell, 1),
          {neighbour(cell, 2) - cell, neighbour(cell, 3) - cell, 0, 0}};
      if (cell > 0 && next.before == cell - 1 &&
          std::ranges::equal(next.offsets, runs_.back().offsets)) {
        ++runs_.back().count;
        runs_.back().after = next.after;
      } else {
        runs_.push_back(next);
      }
    }
  }

  const Raster &raster_;
  double measure_;
  std::vector<int> parts_; ///< By global index.
  int n_parts_;
  Point weights_{};
  std::size_t bandwidth_ = 0;
  std::vector<Run> runs_;
};

} // namespace

std::unique_ptr<Layout> lay_out_raster(const Raster &raster) {
  return std::make_unique<RasterLayout>(raster);
}

} // namespace warren
