#pragma once

#include <memory>
#include <optional>

#include "studies/simulate/methods.hpp"
#include "territory/maps/plane_rule.hpp"

namespace warren {

/// The file's domain with its maps, checked and ready for a solver.
class Territory {
public:
  /// Over the file's [time]. Collective. Throws InputError, also if the file's
  /// method would not fit in memory.
  Territory(const Scenario &scenario, ExecutionContext &context,
            PlaneRule rule = PlaneRule::true_distances);
  Territory(const Scenario &scenario, ExecutionContext &context,
            const TimeSpan &span, const Workload &work,
            PlaneRule rule = PlaneRule::true_distances);
  Territory(const Territory &) = delete;
  Territory &operator=(const Territory &) = delete;

  [[nodiscard]] const Problem &problem() const { return *problem_; }

  /// Throws InputError for patches, between which there is no space.
  void require_continuum() const;

  /// Frees the initial densities and a mesh's elements, which the cell model
  /// needs only until it and its writers have been made.
  void release_set_up();

private:
  Location location_;
  std::unique_ptr<Domain> domain_;
  Landscape landscape_;
  std::vector<Point> probes_;
  std::optional<Problem> problem_;
};

} // namespace warren
