#pragma once

#include "base/ranks.hpp"
#include "methods/continuum/dof_handler.hpp"
#include "solvers/system/semi_discrete_system.hpp"

namespace warren::continuum {

/// One rank's share of the nodes, and the ghosts that complete the elements
/// round them. A node's local index counts the rank's own first, then the
/// ghosts.
class Subdomain {
public:
  /// Collective.
  explicit Subdomain(const DofHandler &dofs);

  [[nodiscard]] ranks::Share own() const { return own_; }
  [[nodiscard]] const SemiDiscreteSystem::Pattern &pattern() const {
    return pattern_;
  }
  [[nodiscard]] std::int32_t local_index_of(std::int32_t node) const;

  /// The pattern's entry for two nodes of an element, or -1 if the row is
  /// another rank's.
  [[nodiscard]] std::int32_t entry_of(std::int32_t row,
                                      std::int32_t column) const;

  /// The elements of the group that touch our nodes.
  [[nodiscard]] ElementGroup ours(const ElementGroup &group) const;

  /// Collective. The values by local index, `width` to a node; valid until the
  /// next call.
  std::span<const double> with_ghosts(std::span<const double> own, int width);

private:
  const DofHandler &dofs_;
  ranks::Share own_;
  std::vector<std::int64_t> ghosts_;
  SemiDiscreteSystem::Pattern pattern_;
  ranks::Halo halo_;
  std::vector<double> ghosted_;
};

} // namespace warren::continuum
