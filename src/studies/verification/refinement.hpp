#pragma once

#include <optional>

#include "methods/common/solver.hpp"

namespace warren {

/// Whether a map is a list or has random draws, so that it exists only on the
/// file's own cells.
bool is_tied_to_cells(const Map &map);

/// A problem with every cell halved along each axis. Maps are sampled afresh,
/// but those that are tied to the cells are carried over: as steps in a box,
/// and linearly on a mesh.
class HalvedProblem {
public:
  explicit HalvedProblem(const Problem &coarse);
  HalvedProblem(const HalvedProblem &) = delete;
  HalvedProblem &operator=(const HalvedProblem &) = delete;

  [[nodiscard]] const Problem &problem() const { return *problem_; }

private:
  Model model_;
  std::unique_ptr<Domain> domain_;
  Landscape landscape_;
  std::optional<Problem> problem_;
};

/// The same settings, for another model, domain or landscape.
Problem restated(const Problem &problem, const Model &model,
                 const Domain &domain, const Landscape &landscape);

/// Densities on a refinement of `coarse`, read at the cells of `coarse`.
std::vector<CellValues> read_at_cells(const Domain &coarse, const Domain &fine,
                                      const std::vector<CellValues> &densities);

} // namespace warren
