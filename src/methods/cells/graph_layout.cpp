// A graph's cells are renumbered so that neighbours lie close in memory, and
// its links are stored in slices that vector instructions can walk. A slice is
// a few rows, and a row has one link for each of eight cells.

#include <algorithm>
#include <array>

#include "methods/cells/graph_order.hpp"
#include "methods/cells/layout.hpp"
#include "solvers/time/columns.hpp"

namespace warren {
namespace {

/// One slice in this many is sampled; a prime avoids the periods of a mesh.
constexpr std::size_t sampling_stride = 37;

constexpr int window_width = 16;
constexpr int any_width = std::numeric_limits<int>::max();
constexpr unsigned char no_link = 0x80; ///< In a window.

bool can_shuffle_windows() {
#if defined(__x86_64__)
  return __builtin_cpu_supports("avx512f") != 0;
#else
  return false;
#endif
}

/// The links of the cells of one slice, which it deals out into rows. What goes
/// where cannot be predicted, so it is done without branches.
class Slice {
public:
  using Link = CellGraph::Link;
  using Row = std::array<const Link *, slice_width>;
  static constexpr Link none{any_width, 0, 0};

  std::vector<Link> scratch; ///< Room to collect a cell's links in.

  /// Gives the k-th cell its links, and sorts them stably by neighbour.
  void set(std::size_t k, std::span<const Link> links) {
    constexpr std::size_t few = 32;
    std::vector<Link> &sorted = links_[k];
    if (sorted.size() <= links.size())
      sorted.resize(links.size() + 1);
    sorted[links.size()] = none;
    if (links.size() > few) {
      std::ranges::stable_sort(sorted.begin(),
                               std::ranges::copy(links, sorted.begin()).out, {},
                               &Link::cell);
      return;
    }
    for (const Link &link : links) {
      int index = 0;
      for (const Link &other : links)
        index +=
            static_cast<int>(other.cell - link.cell < (&other < &link ? 1 : 0));
      sorted[index] = link;
    }
  }

  /// Each row takes the first link left of each cell, if it leads to one of
  /// `width` cells from the lowest of them. A window serves two rows.
  template <class Receiver>
  void deal(int width, Receiver receive) const {
    Row next{};
    for (int k = 0; k < slice_width; ++k)
      next[k] = links_[k].data();
    for (;;) {
      int lowest = any_width;
      for (const Link *link : next)
        lowest = std::min(lowest, link->cell);
      if (lowest == any_width)
        return;
      const int end = lowest + std::min(width, any_width - lowest);
      for (int rows = width == any_width ? 1 : 2; rows > 0; --rows) {
        Row row{};
        for (int k = 0; k < slice_width; ++k) {
          const int fits = static_cast<int>(next[k]->cell < end);
          row[k] = std::array{&none, next[k]}[fits];
          next[k] += fits;
        }
        receive(row, lowest);
      }
    }
  }

  [[nodiscard]] long n_rows(int width) const {
    long count = 0;
    deal(width, [&](const Row &, int) { ++count; });
    return count;
  }

private:
  std::array<std::vector<Link>, slice_width> links_; ///< Each ends with `none`.
};

class GraphLayout final : public Layout {
public:
  GraphLayout(const CellGraph &graph, bool by_zone) : by_zone_(by_zone) {
    GraphOrder order = order_in_waves(graph);
    order_ = std::move(order.cells);
    part_ends_ = std::move(order.part_ends);
    std::vector<int> indices(order_.size());
    for (int k = 0; k < std::ssize(order_); ++k)
      indices[order_[k]] = k;
    own_ = ranks::share_of(std::ssize(order_));
    if (ranks::count() > 1)
      find_ghosts(graph, indices);
    measures_.resize(n_stored());
    for (std::size_t cell = 0; cell < n_stored(); ++cell)
      measures_[cell] = graph.measures[cell_number(cell)];
    store_links(graph, indices);
  }

  [[nodiscard]] std::size_t bandwidth() const override { return bandwidth_; }
  [[nodiscard]] std::size_t link_bytes() const override {
    return (sizeof(double) + (has_windows_ ? 1 : sizeof(int))) *
           slice_offsets_.back() / (n_cells() + 1);
  }
  [[nodiscard]] double measure(std::size_t cell) const override {
    return measures_[cell];
  }
  [[nodiscard]] int n_parts() const override {
    return static_cast<int>(part_ends_.size());
  }
  [[nodiscard]] int part(std::size_t cell) const override {
    return static_cast<int>(
        std::ranges::upper_bound(part_ends_, global_index(cell)) -
        part_ends_.begin());
  }
  [[nodiscard]] int lattice_dimension() const override { return 0; }
  [[nodiscard]] bool has_windows() const override { return has_windows_; }

  void append_links(std::size_t cell, std::vector<Link> &links) const override {
    const std::size_t slice = cell / slice_width;
    for (long e = slice_offsets_[slice] + static_cast<long>(cell % slice_width);
         e < slice_offsets_[slice + 1]; e += slice_width) {
      if (has_windows_ && in_window_[e] == no_link)
        continue;
      const std::size_t to = has_windows_
                                 ? neighbours_[e / slice_width] + in_window_[e]
                                 : neighbours_[e];
      if (to != cell)
        links.push_back({cell, to, by_zone_ ? zones_[e] : 0, weights_[0][e]});
    }
  }

  void describe(KernelArguments &arguments,
                std::vector<Run> & /*runs*/) const override {
    arguments.slice_offsets = slice_offsets_.data();
    arguments.neighbours = neighbours_.data();
    arguments.in_window = in_window_.data();
    arguments.is_straight = is_straight_.data();
    arguments.weights = weights_[0];
    arguments.zones = zones_.data();
  }

private:
  void find_ghosts(const CellGraph &graph, const std::vector<int> &indices) {
    for (std::int64_t cell = 0; cell < std::ssize(indices); ++cell) {
      if (!own_.holds(indices[cell]))
        continue;
      for (const CellGraph::Link &link : graph.links_of(cell)) {
        const std::int64_t there = indices[link.cell];
        if (!own_.holds(there))
          ghosts_.push_back(there);
      }
    }
    std::ranges::sort(ghosts_);
    ghosts_.erase(std::unique(ghosts_.begin(), ghosts_.end()), ghosts_.end());
  }

  /// Fills the slice from `first` on, with our cell numbers and tau_ij / m_i,
  /// and widens the bandwidth to hold its links.
  void read_slice(const CellGraph &graph, const std::vector<int> &indices,
                  std::size_t first, Slice &slice) {
    std::vector<CellGraph::Link> &links = slice.scratch;
    for (std::size_t cell = first; cell < first + slice_width; ++cell) {
      links.clear();
      fetch_ahead_of(cell, graph);
      if (cell < n_cells())
        for (const CellGraph::Link &link :
             graph.links_of(order_[global_index(cell)])) {
          const std::int64_t there = indices[link.cell];
          bandwidth_ = std::max<std::size_t>(
              bandwidth_, std::abs(there - global_index(cell)));
          const auto to = static_cast<int>(cell_at(there));
          const double weight = link.weight / measures_[cell];
          if (by_zone_ || links.empty() || links.back().cell != to)
            links.emplace_back() = {to, link.zone, weight};
          else
            links.back().weight += weight;
        }
      slice.set(cell - first, links);
    }
  }

  /// Unless it is inlined, GCC sees no effect in this and drops the call.
  [[gnu::always_inline]] void fetch_ahead_of(std::size_t cell,
                                             const CellGraph &graph) const {
    if (cell + 32 >= n_cells())
      return;
    __builtin_prefetch(&graph.offsets[order_[global_index(cell + 32)]]);
    prefetch_links(graph.links_of(order_[global_index(cell + 16)]));
  }

  /// A row from a window costs under half as much as one from anywhere.
  [[nodiscard]] bool windows_pay(const CellGraph &graph,
                                 const std::vector<int> &indices) {
    Slice slice;
    long saving = 0;
    for (std::size_t first = 0; first < n_cells();
         first += sampling_stride * slice_width) {
      read_slice(graph, indices, first, slice);
      saving += 2 * slice.n_rows(any_width) - slice.n_rows(window_width);
    }
    return !ranks::any(saving < 0 || !can_shuffle_windows());
  }

  void store_links(const CellGraph &graph, const std::vector<int> &indices) {
    has_windows_ = windows_pay(graph, indices);
    const std::size_t ample = 2 * graph.links.size() / ranks::count();
    std::vector<double> weights;
    weights.reserve(ample);
    if (has_windows_)
      in_window_.reserve(ample);
    const int some_zone = graph.links.empty() ? 0 : graph.links[0].zone;
    Slice slice;
    for (std::size_t first = 0; first < n_cells(); first += slice_width) {
      read_slice(graph, indices, first, slice);
      slice.deal(has_windows_ ? window_width : any_width,
                 [&](const Slice::Row &row, int lowest) {
                   add_row(row, lowest, static_cast<int>(first), some_zone,
                           weights);
                 });
      if (!has_windows_)
        find_straight_cells(slice_offsets_.back());
      slice_offsets_.push_back(std::ssize(weights));
    }
    weights_ = Columns(1, weights.size());
    std::ranges::copy(weights, weights_[0]);
  }

  /// In the last slice, which begins at this link.
  void find_straight_cells(long first_link) {
    for (long lane = 0; lane < slice_width; lane += straight_width) {
      int misfit = 0;
      for (long e = first_link + lane; e < std::ssize(neighbours_);
           e += slice_width)
        for (int k = 1; k < straight_width; ++k)
          misfit |= neighbours_[e + k] - neighbours_[e] - k;
      is_straight_.push_back(misfit == 0 ? 1 : 0);
    }
  }

  void add_row(const Slice::Row &row, int lowest, int first, int some_zone,
               std::vector<double> &weights) {
    const auto append = [&](auto &list, auto value_of) {
      std::array<std::decay_t<decltype(list[0])>, slice_width> values{};
      for (int k = 0; k < slice_width; ++k)
        values[k] = value_of(*row[k], k);
      list.insert(list.end(), values.begin(), values.end());
    };
    using Entry = const CellGraph::Link &;
    append(weights, [](Entry link, int) { return link.weight; });
    if (has_windows_) {
      neighbours_.push_back(lowest);
      append(in_window_, [&](Entry link, int) {
        return std::min<int>(link.cell - lowest, no_link);
      });
    } else {
      append(neighbours_, [&](Entry link, int k) {
        return link.cell != any_width ? link.cell : first + k;
      });
    }
    if (by_zone_)
      append(zones_, [&](Entry link, int) {
        return link.cell != any_width ? link.zone : some_zone;
      });
  }

  bool by_zone_;
  bool has_windows_ = false;
  std::size_t bandwidth_ = 0;
  std::vector<std::int64_t> part_ends_;
  std::vector<double> measures_;
  std::vector<long> slice_offsets_{0};
  std::vector<int> neighbours_;
  std::vector<unsigned char> in_window_;
  std::vector<unsigned char> is_straight_;
  Columns weights_;
  std::vector<int> zones_;
};

} // namespace

std::unique_ptr<Layout> lay_out_graph(const CellGraph &graph, bool by_zone) {
  return std::make_unique<GraphLayout>(graph, by_zone);
}

} // namespace warren
