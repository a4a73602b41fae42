// A box keeps its own order, and needs no list of links. Ranks own whole layers
// across its last axis.

#include <algorithm>
#include <set>

#include "methods/cells/layout.hpp"

namespace warren {
namespace {

class LatticeLayout final : public Layout {
public:
  explicit LatticeLayout(const Box &box)
      : box_(box), measure_(box.cell_measure()) {
    for (int axis = 0; axis < box.dimension; ++axis)
      weights_[axis] = 1 / (box.spacing(axis) * box.spacing(axis));

    const int axis = box.dimension - 1;
    layer_ = box.n_cells() / box.cells[axis];
    const ranks::Share layers = ranks::share_of(box.cells[axis]);
    own_ = {layers.first * layer_, layers.end * layer_};
    if (own_.size() == 0)
      return;
    const std::set<long> next_layers{
        own_.first + step_in_box(2 * axis, layers.first),
        own_.end - layer_ + step_in_box(2 * axis + 1, layers.end - 1)};
    for (const long first : next_layers)
      for (long k = 0; k < layer_ && !own_.holds(first); ++k)
        ghosts_.push_back(first + k);
  }

  [[nodiscard]] std::size_t bandwidth() const override { return layer_; }
  [[nodiscard]] double measure(std::size_t /*cell*/) const override {
    return measure_;
  }
  [[nodiscard]] int lattice_dimension() const override {
    return box_.dimension;
  }

  void append_links(std::size_t cell, std::vector<Link> &links) const override {
    const auto index = box_.index_of(global_index(cell));
    for (int side = 0; side < 2 * box_.dimension; ++side)
      if (const long step =
              offset(static_cast<long>(cell), side, index[side / 2]);
          step != 0)
        links.push_back({cell, cell + step, 0, weights_[side / 2]});
  }

  void describe(KernelArguments &arguments,
                std::vector<Run> &runs) const override {
    runs.clear();
    const long end = arguments.first + arguments.count;
    for (long first = arguments.first; first < end;) {
      const auto [x, y, z] = box_.index_of(own_.first + first);
      const long count = std::min(box_.cells[0] - x, end - first);
      const long last = first + count - 1;
      runs.push_back({first,
                      count,
                      first + offset(first, 0, x),
                      last + offset(last, 1, x + count - 1),
                      {offset(first, 2, y), offset(first, 3, y),
                       offset(first, 4, z), offset(first, 5, z)}});
      first += count;
    }
    arguments.runs = runs.data();
    arguments.n_runs = std::ssize(runs);
    std::ranges::copy(weights_, std::begin(arguments.axis_weights));
  }

private:
  /// From a cell with this index along an axis to its neighbour on one side.
  [[nodiscard]] long step_in_box(int side, long index) const {
    const int axis = side / 2;
    long stride = side % 2 == 0 ? -1 : 1;
    for (int lower = 0; lower < axis; ++lower)
      stride *= box_.cells[lower];
    const long last = box_.cells[axis] - 1;
    if (index != (side % 2 == 0 ? 0 : last))
      return stride;
    return box_.periodic[axis] ? -last * stride : 0;
  }

  /// The same in our storage, where the neighbour may be a ghost.
  [[nodiscard]] long offset(long cell, int side, long index) const {
    const long there = own_.first + cell + step_in_box(side, index);
    return static_cast<long>(cell_at(there)) - cell;
  }

  Box box_;
  double measure_;
  Point weights_{};
  long layer_ = 1; ///< The cells in one.
};

} // namespace

std::unique_ptr<Layout> lay_out_lattice(const Box &box) {
  return std::make_unique<LatticeLayout>(box);
}

} // namespace warren
