#pragma once

#include <petscmat.h>

#include "warren/implicit/implicit_system.hpp"
#include "warren/implicit/petsc.hpp"

namespace warren {

namespace petsc {
using Matrix = Owned<Mat, MatDestroy>;
}

/// Where this rank's unknowns lie among those of all ranks.
struct NodeLayout {
  /// Collective, as are all methods.
  explicit NodeLayout(const ImplicitSystem &system);

  /// An empty matrix with room for the pattern, in blocks of width by width.
  [[nodiscard]] petsc::Matrix make_matrix(MatType type, int width) const;

  /// Each species' largest magnitude; infinite if some value is no number.
  [[nodiscard]] std::vector<double> sizes(std::span<const double> u) const;

  /// The largest ratio of the diagonals of dF/du and M [1/time].
  [[nodiscard]] double fastest_rate(std::span<const double> jacobian,
                                    std::span<const double> mass) const;

  const ImplicitSystem::Pattern &pattern;
  std::size_t n_species;
  std::size_t n_nodes;
  std::size_t n_unknowns;
  PetscInt first_node = 0;
  double all_unknowns = 0;
  std::vector<std::int64_t> diagonal; ///< Each node's own entry of the pattern.
  std::vector<char> is_fixed;         ///< For each unknown.
};

} // namespace warren
