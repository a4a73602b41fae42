#pragma once

#include <map>

#include "methods/cells/layout.hpp"
#include "methods/common/divided_state.hpp"
#include "solvers/time/columns.hpp"
#include "territory/landscape/cell_subset.hpp"

namespace warren {

/// Reads and changes a state of which each rank holds only its own cells. Every
/// call is collective.
class OwnCells {
public:
  /// The arguments must outlive this.
  OwnCells(const Problem &problem, const Layout &layout, Columns &u)
      : problem_(problem), layout_(layout), u_(u) {}

  [[nodiscard]] double integrate(Expr expression, double time) const;
  std::vector<double> values_at(const Point &point);

  /// Leaves the ghosts as they were.
  void apply(const Event &event, double time);

  [[nodiscard]] DensityReader
  reader_of(std::span<const std::int32_t> cells) const;

  /// In the domain's order, on the first rank or on all.
  void gather(bool on_all, std::vector<CellValues> &densities) const;

private:
  void evaluate(Expr expression, double time,
                const BatchReceiver &receive) const;

  /// One of the cells round a probe.
  struct Corner {
    double weight = 0;
    std::optional<std::size_t> cell; ///< If it is ours.
  };
  [[nodiscard]] std::vector<Corner> corners_round(const Point &point) const;

  const Problem &problem_;
  const Layout &layout_;
  Columns &u_;
  std::map<Point, std::vector<Corner>> probes_;
};

} // namespace warren
