#pragma once

#include "base/ranks.hpp"
#include "solvers/linear/node_loops.hpp"
#include "solvers/linear/petsc.hpp"
#include "solvers/system/semi_discrete_system.hpp"

namespace warren {

/// Where this rank's unknowns lie among those of all ranks.
struct NodeLayout {
  /// Collective, as are all methods.
  explicit NodeLayout(SemiDiscreteSystem &system);

  /// Each species' largest magnitude; infinite if some value is no number.
  [[nodiscard]] std::vector<double> sizes(std::span<const double> u) const;

  /// Seeded draws from -1 to 1, or zeros for a species whose size is zero.
  [[nodiscard]] std::vector<double>
  random_unknowns(std::span<const double> species_sizes) const;

  const SemiDiscreteSystem::Pattern &pattern;
  std::size_t n_species;
  std::size_t n_nodes;
  std::size_t n_unknowns;
  PetscInt first_node = 0;
  double all_unknowns = 0;
  std::vector<std::int64_t> diagonal; ///< Each node's own entry of the pattern.
  std::vector<char> is_fixed;         ///< For each unknown.
  std::span<const std::size_t> fixed; ///< Those unknowns.
  NodeLoops loops;

  /// Local indices count this rank's own nodes first, and then the ghosts.
  std::vector<std::uint32_t> local_indices; ///< Of the pattern's nodes.
  std::size_t n_local_nodes = 0;
  mutable ranks::Halo halo;

private:
  void find_local_indices();
};

} // namespace warren
