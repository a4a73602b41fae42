#include "territory.hpp"

#include "warren/landscape/initial_checks.hpp"
#include "warren/support/ranks.hpp"

namespace warren {

Territory::Territory(CommandContext &context)
    : Territory(context, context.scenario.required_time()) {}

Territory::Territory(CommandContext &context, const TimeSpan &span) {
  const Scenario &scenario = context.scenario;
  Warnings &warnings = context.warnings;
  location_ = scenario.required_domain().location;
  ranks::together([&] {
    domain_ = load_domain(scenario.required_domain(), warnings);
    landscape_ =
        sample_landscape(scenario.model, *domain_, span.start, warnings);
    check_initial_state(scenario.model, *domain_, landscape_, span.start,
                        warnings);
    for (const Probe &probe : scenario.probes)
      locate_probe(probe.name, probe.position_on(*domain_), probe.location,
                   *domain_);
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

void describe_plane(const Domain &domain, Json &report) {
  const MapPlane *plane = domain.plane();
  report["unit"] = plane != nullptr ? Json(plane->unit) : Json();
  report["crs"] =
      plane != nullptr && plane->is_on_earth() ? Json(plane->crs_name) : Json();
}

void Territory::require_continuum() const {
  if (domain_->patches() != nullptr)
    throw InputError(
        location_,
        "patches have no continuum between them. Use `warren run` with "
        "solver.method = \"cells\", or give a mesh or an outline.");
}

} // namespace warren
