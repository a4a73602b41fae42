#include "studies/simulate/territory.hpp"

#include <algorithm>

#include "base/memory.hpp"
#include "base/ranks.hpp"
#include "territory/domain/map_domains.hpp"
#include "territory/landscape/initial_checks.hpp"
#include "territory/landscape/map_layers.hpp"
#include "territory/maps/moved_axes.hpp"

namespace warren {

Territory::Territory(const Scenario &scenario, ExecutionContext &context,
                     PlaneRule rule)
    : Territory(scenario, context, scenario.required_time(),
                workload_of(scenario, context), rule) {}

Territory::Territory(const Scenario &scenario, ExecutionContext &context,
                     const TimeSpan &span, const Workload &work,
                     PlaneRule rule) {
  Warnings &warnings = context.warnings;
  location_ = scenario.required_domain().location;
  ranks::together([&] {
    domain_ = load_domain(scenario.required_domain(), work, warnings,
                          context.progress(), rule);
    landscape_ = sample_landscape(scenario.model, *domain_, span.start,
                                  warnings, context.progress());
    check_initial_state(scenario.model, *domain_, landscape_, span.start,
                        warnings);
    for (const Probe &probe : scenario.probes) {
      if (!probe.in_degrees)
        warn_if_axes_moved(domain_->plane(), probe.location, warnings);
      const std::vector<double> position = probe.position_on(*domain_);
      locate_probe(probe.name, position, probe.location, *domain_);
      std::ranges::copy(position, probes_.emplace_back().begin());
    }
    if (scenario.output.geotiff && domain_->plane() == nullptr)
      throw InputError(*scenario.output.geotiff,
                       "a GeoTIFF needs a place on a map. Give [domain] an "
                       "outline or a raster, or use vtk or csv.");
  });
  problem_.emplace(
      scenario.problem_on(*domain_, landscape_, span.start, span.end));
  problem_->threads = context.threads;
  problem_->petsc_options = context.petsc_options;
}

void Territory::release_set_up() {
  for (CellValues &density : landscape_.initial)
    density = CellValues();
  // The first rank looks along the links for jumps that run backwards.
  release_connections(*domain_, probes_, ranks::is_first());
  // A small run is better off using that memory again.
  if (ranks::count() > 1 || domain_->n_cells() > 300'000)
    return_free_memory();
}

void Territory::require_continuum() const {
  if (domain_->patches() != nullptr)
    throw InputError(
        location_,
        "patches have no continuum between them. Use `warren run` with "
        "solver.method = \"cells\", or give a mesh or an outline.");
}

} // namespace warren
