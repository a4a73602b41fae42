#include "territory.hpp"

#include "warren/landscape/initial_checks.hpp"

namespace warren {

Territory::Territory(CommandContext &context)
    : span_(context.scenario.required_time()),
      domain_(
          load_domain(context.scenario.required_domain(), context.warnings)),
      landscape_(sample_landscape(context.scenario.model, *domain_, span_.start,
                                  context.warnings)),
      problem_{context.scenario.model, *domain_, landscape_, span_.start,
               span_.end} {
  const Scenario &scenario = context.scenario;
  problem_.tolerance = scenario.solver.tolerance.value_or(problem_.tolerance);
  problem_.threads = context.threads;
  check_initial_state(scenario.model, *domain_, landscape_, span_.start,
                      context.warnings);
  for (const Probe &probe : scenario.probes)
    locate_probe(probe.name, probe.position, probe.location, *domain_);
}

} // namespace warren
