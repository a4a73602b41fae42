#pragma once

#include <optional>

#include "methods/common/solver.hpp"

namespace warren {

/// The two methods at the end time, on one set of cells.
struct ComparedLevel {
  std::int64_t cells = 0;
  double h = 0; ///< The width of a cell [length].

  /// |u_cells - u_continuum| / |u| in the L2 norm over the cells, by species.
  std::vector<double> by_species;
  double difference = 0; ///< The largest of those.
  /// How far both methods moved, in the same measure, when their tolerance was
  /// last divided by ten. What is left of the time error is smaller.
  double time_error = 0;
  double tolerance = 0; ///< The tighter of the two methods'.

  /// Whether the difference is the cells' doing, and not the time steps'.
  [[nodiscard]] bool is_resolved() const {
    return time_error <= 0.1 * difference && !is_negligible();
  }
  /// Whether the methods agree as closely as time steps and round-off allow.
  [[nodiscard]] bool is_negligible() const {
    return difference + time_error < 1e-8;
  }
};

enum class Agreement : std::uint8_t { close, rough, poor, unknown };

struct Comparison {
  std::vector<ComparedLevel> levels; ///< The file's own cells first.
  /// The cell model on the file's cells against the finest continuum.
  double against_finest = 0;
  /// By how much a tiny change at the start has grown at the end.
  double amplification = 0;
  std::string ill_posed; ///< Why the continuum has no solution, if it has none.

  /// log2 of the ratio of the last two differences, if that means anything.
  std::optional<double> order;
  std::string reason; ///< Why there is no order: a clause to follow "because".
  std::vector<std::string> notes;           ///< What lowers the order.
  Agreement agreement = Agreement::unknown; ///< On the file's own cells.
  std::string verdict;                      ///< The same, in sentences.

  /// Whether the end state hangs too finely on the start to be compared.
  [[nodiscard]] bool is_sensitive() const;
};

/// Hears of a comparison as it goes. Any of these may be empty, or may throw to
/// end it.
struct ComparisonObserver {
  /// A run begins, at some tolerance: "level 2, continuum at 1e-05".
  std::function<void(const std::string &)> on_run;
  std::function<void(double time)> on_step;
  /// With both methods' densities, by species and then cell of the domain.
  std::function<void(const ComparedLevel &, const Domain &,
                     const std::vector<CellValues> &cells,
                     const std::vector<CellValues> &continuum)>
      on_level;
};

/// Throws InputError if the finest level could not fit in memory.
void check_room_for_levels(const Problem &problem, int n_levels,
                           const Location &where);

/// Solves the problem by both methods, on its cells and on those halved up to
/// n_levels - 1 times.
Comparison compare_methods(const Problem &problem, int n_levels,
                           const SolverFactory &cells,
                           const SolverFactory &continuum, Warnings &warnings,
                           const ComparisonObserver &observer = {});

} // namespace warren
