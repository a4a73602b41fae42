#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "territory/domain/mesh.hpp"

namespace warren {

/// Cells with measures m_i, and links with weights tau_ij = tau_ji.
///
/// On a mesh there is a cell round each vertex, m_i is the integral of its
/// linear shape function, and tau_ij = -integral(grad phi_i . grad phi_j).
/// Weights may be negative.
struct CellGraph {
  /// Two cells have one link for each zone that holds both; tau_ij is the sum.
  /// The link back has the same weight to the last bit.
  struct Link {
    std::int32_t cell;
    std::int32_t zone;
    double weight;
  };

  /// The part of a cell's measure that lies in one zone.
  struct Share {
    std::int32_t cell;
    std::int32_t zone;
    double measure;
  };

  std::vector<double> measures;
  std::vector<std::int64_t> offsets{0}; ///< Into links; one past the last.
  std::vector<Link> links;              ///< By cell, neighbour, then zone.
  std::vector<Share> shares;            ///< By cell, then zone.

  [[nodiscard]] std::span<const Link> links_of(std::int64_t cell) const {
    return {links.data() + offsets[cell], links.data() + offsets[cell + 1]};
  }

  /// The share of linked pairs whose tau_ij is negative, from 0 to 1.
  [[nodiscard]] double negative_share() const;
};

/// Links whose weight is only round-off are left out.
CellGraph make_cell_graph(const Mesh &mesh);

} // namespace warren
