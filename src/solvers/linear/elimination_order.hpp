#pragma once

#include "solvers/linear/node_layout.hpp"

namespace warren {

/// An order in which to eliminate a rank's nodes that threads can share.
///
/// The nodes are cut into parts, many bandwidths long, which are eliminated in
/// ascending and descending order in turn, as in a twisted factorisation (van
/// der Vorst, 1987). The seam where two parts end waits for a later phase, and
/// one where they begin takes an earlier, so within a phase no two parts are
/// coupled. The order does not depend on the number of threads.
///
/// The first phase is the rank's border: its nodes that are coupled to an
/// earlier rank. So ranks that share their values after it lose no coupling,
/// but for any between two borders.
struct EliminationOrder {
  /// Collective.
  explicit EliminationOrder(const NodeLayout &layout);

  /// The rows of one part in one phase.
  struct Run {
    std::size_t first;
    std::size_t end;
    int direction; ///< 1 if its nodes ascend, and else -1.
  };

  /// For each row, some of its entries.
  struct Triangle {
    std::vector<std::uint32_t> offsets{0};
    std::vector<std::uint32_t> columns; ///< As local indices.
    std::vector<std::uint32_t> entries; ///< Of the pattern.
  };

  std::vector<std::uint32_t> nodes; ///< By row.
  std::vector<std::vector<Run>> phases;
  Triangle lower; ///< The nodes that come earlier, and others' borders.
  Triangle upper;
  bool borders_touch = false; ///< On any rank.

private:
  void split_rows(const NodeLayout &layout, std::size_t part,
                  std::span<const double> is_border);
};

} // namespace warren
