#include "cli/territory.hpp"

#include <algorithm>

#include "base/memory.hpp"
#include "base/ranks.hpp"
#include "cli/individuals.hpp"
#include "methods/common/workloads.hpp"
#include "methods/stochastic/advice.hpp"
#include "territory/domain/map_domains.hpp"
#include "territory/landscape/initial_checks.hpp"
#include "territory/landscape/map_layers.hpp"
#include "territory/maps/moved_axes.hpp"

namespace warren {

namespace {

Workload ensemble_workload(const CommandContext &context) {
  const Model &model = context.scenario.model;
  Workload work = individuals_workload(model);
  work.later_bytes = [&model, settings = ensemble_settings(context.scenario),
                      threads = context.threads](const DomainSize &size) {
    // At most, every link and every face has a rate of its own.
    const double sites = size.cells * (1 + size.neighbours());
    return replicate_bytes(model, settings, threads, size.cells, sites);
  };
  work.remedy =
      context.scenario.solver.replicates > 1
          ? "Or lower solver.replicates, or set solver.method = \"cells\"."
          : work.remedy;
  return work;
}

} // namespace

Workload workload_of(const CommandContext &context) {
  const Scenario &scenario = context.scenario;
  const SolverSettings &solver = scenario.solver;
  switch (solver.method) {
  case Method::stochastic:
    return ensemble_workload(context);
  case Method::continuum:
    return continuum_workload(scenario.model, solver.degree);
  case Method::cells:
    break;
  }
  return cell_workload(scenario.model, solver.stepper);
}

Workload workload_with_continuum(const CommandContext &context,
                                 int refinements) {
  const Scenario &scenario = context.scenario;
  Workload work = workload_of(context);
  work.later_bytes =
      [continuum = continuum_workload(scenario.model, scenario.solver.degree),
       refinements](const DomainSize &size) {
        const bool is_raster = size.squares > 0; // It has no continuum.
        return is_raster ? 0 : peak_bytes(size.refined(refinements), continuum);
      };
  return work;
}

Territory::Territory(CommandContext &context, PlaneRule rule)
    : Territory(context, context.scenario.required_time(), workload_of(context),
                rule) {}

Territory::Territory(CommandContext &context, const TimeSpan &span,
                     const Workload &work, PlaneRule rule) {
  const Scenario &scenario = context.scenario;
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
