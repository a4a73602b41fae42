#include "node_layout.hpp"

#include <algorithm>
#include <cmath>

#include "warren/support/communicator.hpp"
#include "warren/support/ranks.hpp"

namespace warren {

using petsc::check;

NodeLayout::NodeLayout(const ImplicitSystem &system)
    : pattern(system.pattern()), n_species(system.species().size()),
      n_nodes(pattern.offsets.size() - 1), n_unknowns(n_nodes * n_species),
      diagonal(n_nodes), is_fixed(n_unknowns) {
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
  for (const std::size_t place : system.fixed())
    is_fixed[place] = 1;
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
  std::vector<double> largest(n_species);
  for (std::size_t s = 0; s < n_species; ++s) {
    double size = 0;
    for (std::size_t i = s; i < n_unknowns; i += n_species)
      if (!(std::abs(u[i]) <= size))
        size = std::isnan(u[i]) ? HUGE_VAL : std::abs(u[i]);
    largest[s] = size;
  }
  ranks::max(largest);
  return largest;
}

double NodeLayout::fastest_rate(std::span<const double> jacobian,
                                std::span<const double> mass) const {
  const std::size_t n = n_species;
  double fastest = 0;
  for (const auto k : diagonal)
    for (std::size_t s = 0; s < n; ++s)
      fastest =
          std::max(fastest, std::abs(jacobian[(k * n + s) * n + s]) / mass[k]);
  return ranks::max(fastest);
}

} // namespace warren
