#include "solvers/linear/node_layout.hpp"

#include <algorithm>
#include <cassert>
#include <cmath>
#include <random>

namespace warren {

NodeLayout::NodeLayout(SemiDiscreteSystem &system)
    : pattern(system.pattern()), n_species(system.species().size()),
      n_nodes(pattern.offsets.size() - 1), n_unknowns(n_nodes * n_species),
      diagonal(n_nodes), is_fixed(n_unknowns), fixed(system.fixed()),
      loops(system.pool(), n_nodes, n_species) {
  const auto own = static_cast<double>(n_nodes);
  const std::vector<double> shares = ranks::gather({&own, 1});
  for (int rank = 0; rank < ranks::self(); ++rank)
    first_node += static_cast<PetscInt>(shares[rank]);
  all_unknowns = ranks::sum(static_cast<double>(n_unknowns));

  for (const std::size_t unknown : fixed) {
    assert(unknown < n_unknowns);
    is_fixed[unknown] = 1;
  }
  find_local_indices();
  for (std::size_t i = 0; i < n_nodes; ++i) {
    const std::uint32_t *row = local_indices.data();
    diagonal[i] =
        std::find(row + pattern.offsets[i], row + pattern.offsets[i + 1], i) -
        row;
    assert(diagonal[i] < pattern.offsets[i + 1] && "a node is in its own row");
  }
}

void NodeLayout::find_local_indices() {
  const ranks::Share own{first_node, first_node + std::ssize(diagonal)};
  std::vector<std::int64_t> ghosts;
  for (const auto node : pattern.nodes)
    if (!own.holds(node))
      ghosts.push_back(node);
  std::ranges::sort(ghosts);
  ghosts.erase(std::unique(ghosts.begin(), ghosts.end()), ghosts.end());
  halo = ranks::Halo(own, ghosts);
  n_local_nodes = own.size() + ghosts.size();
  local_indices.reserve(pattern.nodes.size());
  for (const auto node : pattern.nodes)
    local_indices.push_back(static_cast<std::uint32_t>(
        own.holds(node) ? node - own.first
                        : own.size() + (std::ranges::lower_bound(ghosts, node) -
                                        ghosts.begin())));
}

std::vector<double> NodeLayout::sizes(std::span<const double> u) const {
  return loops.max(n_species,
                   [&](std::size_t first, std::size_t end, double *largest) {
                     for (std::size_t s = 0; s < n_species; ++s) {
                       double size = 0;
                       for (std::size_t i = first * n_species + s;
                            i < end * n_species; i += n_species)
                         if (!(std::abs(u[i]) <= size))
                           size = std::isnan(u[i]) ? HUGE_VAL : std::abs(u[i]);
                       largest[s] = size;
                     }
                   });
}

std::vector<double>
NodeLayout::random_unknowns(std::span<const double> species_sizes) const {
  std::vector<double> draws(n_unknowns);
  std::minstd_rand random;
  for (std::size_t i = 0; i < draws.size(); ++i)
    draws[i] = species_sizes[i % n_species] > 0 ? 0x1p-30 * random() - 1 : 0;
  return draws;
}

} // namespace warren
