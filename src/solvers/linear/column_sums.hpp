#pragma once

#include "solvers/linear/node_layout.hpp"

namespace warren {

/// The derivative of each species' total by each unknown: dF/du, summed over
/// that species' free rows. Transport cancels in these sums, and kinetics
/// remain. All methods are collective.
class ColumnSums {
public:
  ColumnSums(const NodeLayout &layout, std::span<const double> mass);

  /// False if the Jacobian is not finite.
  bool update(std::span<const double> jacobian);

  /// By node, then the species that is summed, then that of the unknown.
  [[nodiscard]] std::span<const double> of_jacobian() const { return sums_; }
  /// Of M's free rows, for each unknown.
  [[nodiscard]] std::span<const double> of_mass() const { return mass_sums_; }
  /// Whether dF/du only moves animals about, so that nothing can multiply.
  [[nodiscard]] bool only_moves() const { return only_moves_; }
  /// The largest ratio of the diagonals of dF/du and M [1/time].
  [[nodiscard]] double fastest_rate() const { return fastest_rate_; }

  /// Finds the weighted sums of totals that the Jacobian conserves but for
  /// round-off, if shift M is so small beside it that the round-off matters.
  void find_conserved(double shift, std::span<const double> scales);

  /// Takes that round-off out of a solution of (shift M - dF/du) x = b. For
  /// each conserved sum w, makes shift w.(M x) = w.b.
  void conserve(std::span<const double> b, std::span<double> x) const;

private:
  using Numbers = std::vector<double>;

  /// An entry of the pattern, as one of its column's.
  struct Entry {
    std::uint32_t row;
    std::uint32_t entry;
  };

  template <class Count>
  void sum_columns(Count n, const double *jacobian, std::size_t first,
                   std::size_t end);

  const NodeLayout &layout_;
  std::span<const double> mass_;
  std::vector<std::uint32_t> column_offsets_; ///< By local index.
  std::vector<Entry> columns_;
  Numbers mass_sums_;  ///< For each unknown.
  Numbers sums_;       ///< For each node, species by species.
  Numbers own_blocks_; ///< Of dF/du, for each node.
  bool only_moves_ = false;
  double fastest_rate_ = 0;

  double shift_ = 0;
  Numbers scales_;
  std::vector<Numbers> conserved_; ///< Weights of the scaled species.
};

} // namespace warren
