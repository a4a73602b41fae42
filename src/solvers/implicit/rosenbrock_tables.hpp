#pragma once

#include <array>

namespace warren {

/// A Rosenbrock scheme for M du/dt = F(u), with a partner of one order less:
///
///   M k_i = dt F(u + sum_j alpha_ij k_j) + dt dF/du sum_j gamma_ij k_j,
///   u(t + dt) = u + sum_i weights_i k_i.
struct RosenbrockTable {
  static constexpr std::size_t most_stages = 6;
  using Row = std::array<double, most_stages>;
  using Square = std::array<Row, most_stages>;

  int order;
  std::size_t n_stages;
  Square alpha;
  Square gamma;
  Row weights;
  Row partner_weights;
};

/// Rang and Angermann (2005), of order 3. PETSc calls it ra34pw2.
const RosenbrockTable &ros34pw2();
/// Steinebach (1995), of order 4.
const RosenbrockTable &rodasp();

/// Registers RODASP with PETSc, which lacks it, and returns its name there.
const char *rodasp_scheme();

} // namespace warren
