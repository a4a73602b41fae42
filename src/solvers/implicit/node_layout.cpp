#include "solvers/implicit/node_layout.hpp"

#include <algorithm>
#include <cmath>
#include <random>

#include "base/communicator.hpp"

namespace warren {

using petsc::check;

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

  const auto nodes = pattern.nodes.begin();
  for (std::size_t i = 0; i < n_nodes; ++i)
    diagonal[i] = std::lower_bound(nodes + pattern.offsets[i],
                                   nodes + pattern.offsets[i + 1],
                                   first_node + static_cast<PetscInt>(i)) -
                  nodes;
  for (const std::size_t place : fixed)
    is_fixed[place] = 1;
  find_places();
}

void NodeLayout::find_places() {
  const ranks::Share own{first_node, first_node + std::ssize(diagonal)};
  std::vector<std::int64_t> ghosts;
  for (const auto node : pattern.nodes)
    if (!own.holds(node))
      ghosts.push_back(node);
  std::ranges::sort(ghosts);
  ghosts.erase(std::unique(ghosts.begin(), ghosts.end()), ghosts.end());
  halo = ranks::Halo(own, ghosts);
  n_places = own.size() + ghosts.size();
  places.reserve(pattern.nodes.size());
  for (const auto node : pattern.nodes)
    places.push_back(static_cast<std::uint32_t>(
        own.holds(node) ? node - own.first
                        : own.size() + (std::ranges::lower_bound(ghosts, node) -
                                        ghosts.begin())));
}

petsc::Matrix NodeLayout::make_matrix(MatType type, int width) const {
  const auto n = static_cast<PetscInt>(n_nodes);
  std::vector<PetscInt> own(n + 1);
  std::vector<PetscInt> foreign(n + 1);
  for (PetscInt i = 0; i < n; ++i)
    for (auto k = pattern.offsets[i]; k < pattern.offsets[i + 1]; ++k) {
      const PetscInt j = pattern.nodes[k] - first_node;
      ++(0 <= j && j < n ? own : foreign)[i];
    }

  petsc::Matrix matrix;
  check(MatCreate(ranks::communicator(), matrix.fresh()));
  check(MatSetSizes(matrix, n * width, n * width, PETSC_DETERMINE,
                    PETSC_DETERMINE));
  check(MatSetType(matrix, type));
  check(MatXAIJSetPreallocation(matrix, width, own.data(), foreign.data(),
                                nullptr, nullptr));
  check(MatSetOption(matrix, MAT_NO_OFF_PROC_ENTRIES, PETSC_TRUE));
  return matrix;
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
