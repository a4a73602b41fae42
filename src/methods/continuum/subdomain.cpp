#include "methods/continuum/subdomain.hpp"

#include <algorithm>
#include <cassert>
#include <utility>

namespace warren::continuum {

Subdomain::Subdomain(const DofHandler &dofs)
    : dofs_(dofs), own_(ranks::share_of(dofs.numbering().n_nodes)) {
  const Incidence round_node(own_.end, dofs.numbering().order,
                             [&](std::size_t e) { return dofs.nodes(e); });
  std::vector<std::int64_t> last_row(dofs.numbering().n_nodes, -1);
  std::vector<std::int32_t> &columns = pattern_.nodes;
  for (std::int64_t row = own_.first; row < own_.end; ++row) {
    for (const std::int32_t element : round_node.of(row))
      for (const std::int32_t node : dofs.nodes(element))
        if (std::exchange(last_row[node], row) != row)
          columns.push_back(node);
    std::sort(columns.begin() + pattern_.offsets.back(), columns.end());
    pattern_.offsets.push_back(std::ssize(columns));
  }
  for (std::int64_t node = 0; node < std::ssize(last_row); ++node)
    if (last_row[node] >= 0 && !own_.holds(node))
      ghosts_.push_back(node);
  halo_ = ranks::Halo(own_, ghosts_);
}

std::int32_t Subdomain::local_index_of(std::int32_t node) const {
  if (own_.holds(node))
    return static_cast<std::int32_t>(node - own_.first);
  const auto ghost = std::ranges::lower_bound(ghosts_, node) - ghosts_.begin();
  return static_cast<std::int32_t>(own_.size() + ghost);
}

std::int32_t Subdomain::entry_of(std::int32_t row, std::int32_t column) const {
  if (!own_.holds(row))
    return -1;
  const std::int32_t *columns = pattern_.nodes.data();
  const std::int64_t *range = &pattern_.offsets[row - own_.first];
  return static_cast<std::int32_t>(
      std::lower_bound(columns + range[0], columns + range[1], column) -
      columns);
}

ElementGroup Subdomain::ours(const ElementGroup &group) const {
  ElementGroup kept{group.shape, group.side, {}};
  for (const std::int32_t element : group.elements)
    if (std::ranges::any_of(dofs_.nodes(element), [&](std::int32_t node) {
          return own_.holds(node);
        }))
      kept.elements.push_back(element);
  return kept;
}

std::span<const double> Subdomain::with_ghosts(std::span<const double> own,
                                               int width) {
  if (ranks::count() == 1)
    return own;
  assert(own.size() == static_cast<std::size_t>(own_.size()) * width);
  ghosted_.resize((own_.size() + ghosts_.size()) * width);
  std::ranges::copy(own, ghosted_.begin());
  halo_.fill(ghosted_.data(), width);
  return ghosted_;
}

} // namespace warren::continuum
