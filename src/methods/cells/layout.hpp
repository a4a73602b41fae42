#pragma once

#include <algorithm>
#include <cassert>
#include <memory>
#include <vector>

#include "base/ranks.hpp"
#include "methods/cells/kernel_arguments.hpp"
#include "territory/domain/domain.hpp"

namespace warren {

/// This rank's cells and links, in the order and form that suit the kernel.
///
/// All the domain's cells stand in one order, in which each has a global index.
/// A rank owns consecutive indices, and numbers them from 0. After them it
/// stores ghosts: the cells of other ranks that its own are linked to.
class Layout {
public:
  struct Link {
    std::size_t from;
    std::size_t to;
    int zone;
    double weight; ///< tau_ij / m_i, where i is `from`.
  };

  virtual ~Layout() = default;

  [[nodiscard]] std::size_t n_cells() const { return own_.size(); }
  [[nodiscard]] std::size_t n_stored() const {
    return own_.size() + ghosts_.size();
  }
  [[nodiscard]] std::int64_t global_index(std::size_t cell) const {
    assert(cell < n_stored());
    return cell < n_cells() ? own_.first + static_cast<std::int64_t>(cell)
                            : ghosts_[cell - n_cells()];
  }
  /// The domain's number for the cell at a global index, or for one of ours.
  [[nodiscard]] std::size_t number_at(std::int64_t index) const {
    return order_.empty() ? index : order_[index];
  }
  [[nodiscard]] std::size_t cell_number(std::size_t cell) const {
    return number_at(global_index(cell));
  }
  /// Collective.
  [[nodiscard]] ranks::Halo make_halo() const { return {own_, ghosts_}; }

  /// No link joins indices further apart, except from one end to the other.
  [[nodiscard]] virtual std::size_t bandwidth() const = 0;
  /// What the links take in memory, for each cell.
  [[nodiscard]] virtual std::size_t link_bytes() const { return 0; }

  [[nodiscard]] virtual double measure(std::size_t cell) const = 0;

  /// Cells that are joined by some path of links are in the same part.
  [[nodiscard]] virtual int n_parts() const { return 1; }
  [[nodiscard]] virtual int part(std::size_t /*cell*/) const { return 0; }

  virtual void append_links(std::size_t cell,
                            std::vector<Link> &links) const = 0;

  /// The lattice's dimension, or 0 for a graph.
  [[nodiscard]] virtual int lattice_dimension() const = 0;

  /// Whether the neighbours in each pair of rows of a graph's slices lie within
  /// 16 cells, so that two loads and two shuffles fetch them.
  [[nodiscard]] virtual bool has_windows() const { return false; }

  /// Fills in the links of the cells that the arguments name. They may point
  /// into `runs`.
  virtual void describe(KernelArguments &arguments,
                        std::vector<Run> &runs) const = 0;

protected:
  /// The inverse of global_index().
  [[nodiscard]] std::size_t cell_at(std::int64_t index) const {
    if (own_.holds(index))
      return index - own_.first;
    assert(std::ranges::binary_search(ghosts_, index));
    return n_cells() +
           (std::ranges::lower_bound(ghosts_, index) - ghosts_.begin());
  }

  ranks::Share own_;
  std::vector<std::int64_t> ghosts_; ///< Their indices, ascending.
  /// By global index; empty for the domain's own order.
  std::vector<int> order_;
};

std::unique_ptr<Layout> lay_out_lattice(const Box &box);

/// The raster must outlive the layout.
std::unique_ptr<Layout> lay_out_raster(const Raster &raster);

/// Unless `by_zone`, the links between two cells are merged into one.
std::unique_ptr<Layout> lay_out_graph(const CellGraph &graph, bool by_zone);

} // namespace warren
