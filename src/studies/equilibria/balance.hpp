#pragma once

#include <optional>
#include <span>
#include <vector>

#include "studies/equilibria/equilibria.hpp"

namespace warren {

/// The kinetics as sums of gains and losses. At an equilibrium
///
///   r_s = log(gains_s / losses_s) = 0,
///
/// which is free of units and nearly linear in the logarithms of the densities,
/// so Newton's method reaches a root from orders of magnitude away.
class Balance {
public:
  using Totals = std::vector<ConservedTotal>;

  explicit Balance(const WellMixed &model);

  /// The root that Newton's method reaches with the same species present.
  [[nodiscard]] std::optional<std::vector<double>>
  solve(std::vector<double> u, const Totals &totals) const;

  /// Empty if the root is only round-off: the tail of one on a smaller face.
  [[nodiscard]] std::optional<Equilibrium>
  describe(const std::vector<double> &u, const Totals &totals) const;

private:
  struct Part {
    int row; ///< The species whose rate it is a term of.
    std::vector<int>
        uses; ///< Its derivatives by these follow it in the output.
  };
  struct Residual;

  [[nodiscard]] Residual residual(const std::vector<double> &u,
                                  const Totals &totals) const;
  [[nodiscard]] bool is_multiple(const std::vector<double> &u,
                                 const Residual &here,
                                 const Totals &totals) const;
  [[nodiscard]] bool is_tail(const std::vector<double> &u, const Residual &here,
                             const Totals &totals) const;
  [[nodiscard]] Matrix clean_jacobian(const std::vector<double> &u) const;

  const WellMixed &model_;
  std::vector<Part> parts_;
  /// By species: whether a term can pass through zero, as log(u) does.
  std::vector<bool> can_vanish_;
  bool has_plateaus_ = false;
  std::size_t n_outputs_ = 0;
  std::optional<Program> program_;
};

} // namespace warren
