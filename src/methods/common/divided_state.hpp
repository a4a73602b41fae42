// Ways to read a solver's densities that spare each rank a copy of them all.
// Every call is collective.

#pragma once

#include <span>

#include "methods/common/solver.hpp"

namespace warren {

/// Gives the present densities in some cells, by species.
using DensityReader = std::function<std::vector<CellValues>()>;

/// A solver whose ranks each hold a part of the cells is also one of these.
class DividedState {
public:
  virtual ~DividedState() = default;
  virtual DensityReader reader_of(std::span<const std::int32_t> cells) = 0;
  virtual const std::vector<CellValues> &densities_on_first() = 0;
};

/// For the cells that this rank wants, whoever owns them. The solver must
/// outlive the reader.
DensityReader reader_of(Solver &solver, std::span<const std::int32_t> cells);

/// As densities(), but the other ranks may get nothing.
const std::vector<CellValues> &densities_on_first(Solver &solver);

} // namespace warren
