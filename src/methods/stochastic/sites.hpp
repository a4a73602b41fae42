#pragma once

#include <cstdint>
#include <map>
#include <span>
#include <vector>

#include "methods/common/solver.hpp"

namespace warren {

/// Places of one kind at which transitions happen: the cells, the links, or the
/// faces on a part of the boundary. Each looks at two cells, which may be one.
struct Sites {
  const Problem &problem;
  double individuals;
  /// By species, then cell: see StandIns::holder. Empty if there is none.
  const std::vector<std::vector<double>> &holders;

  std::vector<std::int32_t> here;
  std::vector<std::int32_t> there; ///< Where primed symbols are taken.
  /// By site, for symbols that are not simply those of a cell.
  std::map<Symbol, std::vector<double>> given;

  [[nodiscard]] std::size_t size() const { return here.size(); }

  /// By site, at the start of the run and with its initial densities.
  [[nodiscard]] std::vector<double> evaluate(Expr expression) const;

private:
  [[nodiscard]] double in_cell(Symbol symbol, std::int64_t cell) const;
};

/// "x = 1, y = 2", or the name of a patch.
std::string describe_cell(const Problem &problem, std::int64_t cell);

} // namespace warren
