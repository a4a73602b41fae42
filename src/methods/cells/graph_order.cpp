#include "methods/cells/graph_order.hpp"

#include <algorithm>
#include <array>

namespace warren {
namespace {

constexpr int unseen = -1;
constexpr int most_worth_chaining = 8;

/// Lists the cells breadth first.
class Flood {
public:
  explicit Flood(const CellGraph &graph)
      : graph_(graph), indices_(graph.measures.size(), unseen),
        cells_(graph.measures.size() + 1) {}

  [[nodiscard]] bool has_seen(int cell) const {
    return indices_[cell] != unseen;
  }
  [[nodiscard]] int size() const { return size_; }
  [[nodiscard]] int last() const { return cells_[size_ - 1]; }

  /// Appends every cell that can be reached from `start`.
  void spread(int start, bool in_chains) {
    indices_[start] = size_;
    cells_[size_++] = start;
    for (int next = size_ - 1; next < size_; ++next) {
      fetch_ahead_of(next);
      const int first = size_;
      int end = first;
      // Whether a cell is new cannot be predicted, so there is no branch on it.
      for (const CellGraph::Link &link : graph_.links_of(cells_[next])) {
        const int is_new = static_cast<int>(indices_[link.cell] == unseen);
        indices_[link.cell] += is_new * (end - unseen);
        cells_[end] = link.cell;
        end += is_new;
      }
      size_ = end;
      if (in_chains && end > first + 1 && end <= first + most_worth_chaining)
        chain_siblings(first, cells_[next + 1]);
    }
  }

  void go_back_to(int size) {
    for (; size_ > size; --size_)
      indices_[last()] = unseen;
  }

  std::vector<int> take() {
    cells_.resize(size_);
    return std::move(cells_);
  }

private:
  /// Unless it is inlined, GCC sees no effect in this and drops the call.
  [[gnu::always_inline]] void fetch_ahead_of(int index) const {
    if (index + 32 < size_)
      __builtin_prefetch(&graph_.offsets[cells_[index + 32]]);
    if (index + 16 < size_)
      prefetch_links(graph_.links_of(cells_[index + 16]));
  }

  /// Makes a chain of the cells from `first` on, which have one parent. It
  /// starts beside the cell before them, and ends beside the next parent.
  void chain_siblings(int first, int next_parent) {
    // Bit k stands for the cell that was at first - 1 + k.
    struct Sibling {
      int cell;
      unsigned bit;
      unsigned neighbours;
      int is_by_next_parent;
    };
    std::array<Sibling, most_worth_chaining> siblings{};
    const int n = size_ - first;
    for (int k = 0; k < n; ++k) {
      Sibling sibling{cells_[first + k], 2U << k, 0, 0};
      for (const CellGraph::Link &link : graph_.links_of(sibling.cell)) {
        const auto bit = static_cast<unsigned>(indices_[link.cell] - first + 1);
        sibling.neighbours |= 1U << std::min(bit, 31U);
        sibling.is_by_next_parent |= static_cast<int>(link.cell == next_parent);
      }
      siblings[k] = sibling;
    }

    unsigned before = 1;
    for (int k = 0; k < n; ++k) {
      const auto rank = [&](const Sibling &one) {
        int links_left = 0;
        for (int other = k; other < n; ++other)
          links_left += (one.neighbours & siblings[other].bit) != 0 ? 1 : 0;
        return ((one.neighbours & before) == 0 ? 4 * most_worth_chaining : 0) +
               2 * links_left + one.is_by_next_parent;
      };
      auto *const next = siblings.data() + k;
      std::iter_swap(
          next, std::ranges::min_element(next, siblings.data() + n, {}, rank));
      before = next->bit;
      cells_[first + k] = next->cell;
      indices_[next->cell] = first + k;
    }
  }

  const CellGraph &graph_;
  std::vector<int> indices_; ///< By cell.
  std::vector<int> cells_;   ///< In order, with room to write past the last.
  int size_ = 0;
};

} // namespace

GraphOrder order_in_waves(const CellGraph &graph) {
  GraphOrder order;
  Flood flood(graph);
  const bool is_planar = // Most likely.
      graph.links.size() < 8 * graph.measures.size();
  for (int cell = 0; cell < std::ssize(graph.measures); ++cell) {
    if (flood.has_seen(cell))
      continue;
    const int begin = flood.size();
    flood.spread(cell, false);
    const int far_corner = flood.last();
    flood.go_back_to(begin);
    flood.spread(far_corner, is_planar);
    order.part_ends.push_back(flood.size());
  }
  order.cells = flood.take();
  return order;
}

} // namespace warren
