#pragma once

#include <memory>
#include <vector>

#include "kernel_arguments.hpp"
#include "warren/domain/domain.hpp"

namespace warren {

/// A domain's cells and links, in the order and form that suit the kernel.
class Layout {
public:
  struct Link {
    std::size_t from;
    std::size_t to;
    int zone;
    double weight; ///< tau_ij / m_i, where i is `from`.
  };

  virtual ~Layout() = default;

  [[nodiscard]] virtual std::size_t n_cells() const = 0;
  /// The domain's number for a cell.
  [[nodiscard]] virtual std::size_t cell_number(std::size_t cell) const = 0;
  [[nodiscard]] virtual double measure(std::size_t cell) const = 0;

  /// Cells that are joined by some path of links are in the same part.
  [[nodiscard]] virtual int n_parts() const { return 1; }
  [[nodiscard]] virtual int part(std::size_t /*cell*/) const { return 0; }

  virtual void append_links(std::size_t cell,
                            std::vector<Link> &links) const = 0;

  /// The lattice's dimension, or 0 for a graph.
  [[nodiscard]] virtual int lattice_dimension() const = 0;

  /// Fills in the links of the cells that the arguments name. They may point
  /// into `runs`.
  virtual void describe(KernelArguments &arguments,
                        std::vector<Run> &runs) const = 0;
};

std::unique_ptr<Layout> lay_out_lattice(const Box &box);

/// Unless `by_zone`, the links between two cells are merged into one.
std::unique_ptr<Layout> lay_out_graph(const CellGraph &graph, bool by_zone);

} // namespace warren
