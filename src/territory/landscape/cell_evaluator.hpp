#pragma once

#include <span>
#include <string>
#include <vector>

#include "symbolic/program.hpp"
#include "territory/landscape/cell_subset.hpp"

namespace warren {

/// All that gives a symbol its value in a cell.
struct CellState {
  const Model &model;
  const Domain &domain;
  const std::vector<CellValues> &fields;
  const std::vector<CellValues> &densities;
  double time = 0;

  [[nodiscard]] double value_of(Symbol symbol, std::int64_t cell) const;

  /// "x = 1, y = 2"
  [[nodiscard]] std::string describe_position(std::int64_t cell) const;

  /// The position, and the species and fields that the expressions use:
  /// "x = 1, y = 2, where R = 0". Primed ones are taken in the neighbour.
  [[nodiscard]] std::string describe(std::span<const Expr> expressions,
                                     std::int64_t cell,
                                     std::int64_t neighbour) const;
};

/// Evaluates expressions over batches of cells, or of links. What is the same
/// in every cell is worked out once.
class CellEvaluator {
public:
  /// Enough cells to hide the cost of a call, and few enough to stay in cache.
  static constexpr std::int64_t batch_size = 1024;

  CellEvaluator(std::span<const Expr> expressions, const CellState &state);

  /// In the batch of cells that starts at `first`. By expression, then cell.
  const std::vector<CellValues> &on_cells(std::int64_t first);

  /// The same in a subset, with its densities in place of the state's.
  const std::vector<CellValues> &on_subset(const CellSubset &subset,
                                           std::size_t first);

  /// With primed symbols taken in the neighbours.
  const std::vector<CellValues> &
  on_links(std::span<const std::int64_t> cells,
           std::span<const std::int64_t> neighbours);

private:
  const std::vector<CellValues> &run(std::size_t count);

  const CellState &state_;
  std::vector<Expr> inputs_;
  Program program_;
  std::vector<CellValues> input_values_;
  std::vector<Program::Column> columns_;
  std::vector<CellValues> results_;
};

/// One expression in every cell.
CellValues evaluate_everywhere(Expr expression, const CellState &state);

} // namespace warren
