#include "methods/common/divided_state.hpp"

namespace warren {

DensityReader reader_of(Solver &solver, std::span<const std::int32_t> cells) {
  if (auto *divided = dynamic_cast<DividedState *>(&solver))
    return divided->reader_of(cells);
  return [&solver, wanted = std::vector(cells.begin(), cells.end())] {
    std::vector<CellValues> picked;
    for (const CellValues &density : solver.densities()) {
      CellValues &values = picked.emplace_back();
      for (const std::int32_t cell : wanted)
        values.push_back(density[cell]);
    }
    return picked;
  };
}

const std::vector<CellValues> &densities_on_first(Solver &solver) {
  auto *divided = dynamic_cast<DividedState *>(&solver);
  return divided != nullptr ? divided->densities_on_first()
                            : solver.densities();
}

} // namespace warren
