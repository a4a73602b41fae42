#pragma once

#include <functional>
#include <span>
#include <string>
#include <vector>

#include "solvers/time/columns.hpp"
#include "solvers/time/trial_step.hpp"

namespace warren {

/// A run of one species' cells, short enough to stay in the fastest cache.
struct Block {
  static constexpr std::size_t capacity = 512;

  int species;
  std::size_t first; ///< A multiple of the capacity.
  std::size_t count;
  double *rates; ///< du/dt of these cells; the receiver may overwrite it.

  [[nodiscard]] double *of(Columns &state) const {
    return state[species] + first;
  }
  [[nodiscard]] const double *of(const Columns &state) const {
    return state[species] + first;
  }
};

/// A stage in the one form that a kernel can finish as it finds the rates. It
/// takes the input y to
///
///   output = y + weight F(y) + momentum (y - previous),
///
/// then draws that back to start + keep (output - start), and adds to a
/// accumulator last_share (y - previous) + next_share (output - y).
struct Advance {
  Columns *output = nullptr; ///< May be `previous`.
  const Columns *previous = nullptr;
  const Columns *start = nullptr; ///< If null, all is kept.
  Columns *accumulator = nullptr;
  bool begins_sum = false; ///< What it held does not count.
  double weight = 0;
  double momentum = 0;
  double keep = 1;
  double last_share = 0;
  double next_share = 0;
};

/// A semi-discrete system du/dt = F(t, u), as a stepper sees it.
class FusedSystem {
public:
  virtual ~FusedSystem() = default;

  [[nodiscard]] virtual const std::vector<std::string> &species() const = 0;
  [[nodiscard]] int n_species() const {
    return static_cast<int>(species().size());
  }
  /// The cells that this process advances. They come first in each column.
  [[nodiscard]] virtual std::size_t n_cells() const = 0;
  [[nodiscard]] virtual Columns make_state() const = 0;
  /// The same whatever the order of the cells and the number of processes.
  [[nodiscard]] virtual std::size_t cell_number(std::size_t cell) const = 0;

  /// Called from several threads at once, each with a block of its own.
  using Receiver = std::function<void(const Block &)>;

  /// Hands F(time, input) to the receiver block by block. The receiver must not
  /// write to the input, and may touch only its own block of any state.
  struct Stage {
    double time;
    Columns *input; ///< If null, the receiver gets no rates.
    Receiver receive;
    /// If it has an output, a receiver is optional, comes after it, and finds
    /// only scratch space in place of the rates.
    Advance advance{};
  };

  /// Has the effect of one stage after another, but may take a block through
  /// several while it is in cache. Collective.
  virtual void run_stages(std::span<const Stage> stages) = 0;

  /// The same blocks, with no rates.
  virtual void for_each_block(const Receiver &receive) = 0;

  /// Corrects the result of a step: species that went below zero where the
  /// equations would not, and values that a boundary fixes. `least` is each
  /// species' smallest value. Returns, by species, the largest change that must
  /// count as an error of the step, or nothing if the state was left alone.
  virtual std::vector<double> constrain(const TrialStep &trial, Columns &u,
                                        std::span<const double> least) = 0;
};

} // namespace warren
