#pragma once

#include "node_layout.hpp"
#include "warren/support/ranks.hpp"

namespace warren {

/// How each species' total responds to each unknown: dF/du, summed over that
/// species' free rows. Transport cancels in these sums, and kinetics remain.
/// All methods are collective.
class ColumnSums {
public:
  ColumnSums(const NodeLayout &layout, std::span<const double> mass);

  void update(std::span<const double> jacobian);

  /// By node, then the species that is summed, then that of the unknown.
  [[nodiscard]] std::span<const double> of_jacobian() const { return sums_; }
  /// Of M's free rows, for each unknown.
  [[nodiscard]] std::span<const double> of_mass() const { return mass_sums_; }
  /// Whether dF/du only moves animals about, so that nothing can multiply.
  [[nodiscard]] bool only_moves() const { return only_moves_; }
  /// As NodeLayout::fastest_rate.
  [[nodiscard]] double fastest_rate() const { return fastest_rate_; }

  /// The greatest growth rate of a species where it is too thin for the error
  /// estimate to see, as at the leading edge of an invasion [1/time].
  [[nodiscard]] double growth_when_thin(std::span<const double> u) const;

  /// Finds the weighted sums of totals that the Jacobian conserves but for
  /// round-off, if shift M is so small beside it that the round-off matters.
  void find_conserved(std::span<const double> jacobian, double shift,
                      std::span<const double> scales);

  /// Takes that round-off out of a solution of (shift M - dF/du) x = b. For
  /// each conserved sum w, makes shift w.(M x) = w.b.
  void conserve(std::span<const double> b, std::span<double> x) const;

private:
  using Numbers = std::vector<double>;

  [[nodiscard]] bool sums_vanish(std::span<const double> jacobian) const;

  const NodeLayout &layout_;
  std::span<const double> mass_;
  ranks::Halo halo_;
  std::size_t n_with_ghosts_ = 0;
  std::vector<std::int32_t> columns_; ///< The pattern's, in local numbers.
  Numbers mass_sums_;                 ///< For each unknown.
  Numbers fixed_neighbours_;          ///< For each unknown, how many.
  Numbers sums_;                      ///< For each node, species by species.
  bool only_moves_ = false;
  double fastest_rate_ = 0;

  double shift_ = 0;
  Numbers scales_;
  std::vector<Numbers> conserved_; ///< Weights of the scaled species.
};

} // namespace warren
