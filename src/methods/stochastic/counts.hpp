#pragma once

#include <string>
#include <string_view>

#include "methods/stochastic/engine.hpp"

namespace warren {

/// More animals of a species than this cannot be counted exactly, with their
/// squares, over all replicates.
inline constexpr double most_animals = 1e12;

/// Rounds each number up or down, so that its mean stays as it is and the sum
/// changes by less than one: Deville and Tille's pivotal method. Numbers that
/// are whole but for round-off stay.
void round_fairly(std::vector<double> &numbers, RandomStream &random);

/// In about a byte a count, for a replicate that awaits its turn.
std::string pack(const Counts &counts);
/// Returns false unless the bytes begin with as many counts as are wanted.
bool unpack(std::string_view bytes, Counts &counts);

/// By species.
std::vector<double> count_animals(const Counts &counts, std::size_t n_species);

/// Turns counts into densities and back, at one time.
class Densities {
public:
  Densities(const JumpProcess &process, double time);

  /// Of `count` animals, which need not be whole, or else of a reservoir.
  [[nodiscard]] double of(int species, std::size_t cell, double count) const {
    return process_.is_held(species, cell) ? held_[species][cell]
                                           : count / capacities_[cell];
  }
  /// By species.
  [[nodiscard]] std::vector<CellValues> of(const Counts &counts) const;
  /// The animals that a density of 1 puts in a cell.
  [[nodiscard]] double capacity(std::size_t cell) const {
    return capacities_[cell];
  }
  /// What the reservoirs add to a species' total.
  [[nodiscard]] double held_total(int species) const;

  /// Turns densities, by species, into whole animals.
  void populate(const std::vector<CellValues> &densities, Counts &counts,
                std::uint64_t key) const;

  /// Makes a cull or a release happen. Returns a warning if it asked for more
  /// animals than there were. Throws ComputationError.
  std::string apply(const Event &event, Counts &counts,
                    std::uint64_t key) const;

private:
  const JumpProcess &process_;
  double time_;
  std::vector<double> capacities_;
  std::vector<CellValues> held_; ///< By species; empty if it is never held.
};

} // namespace warren
