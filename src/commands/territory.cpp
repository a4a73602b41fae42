#include "territory.hpp"

#include "warren/landscape/initial_checks.hpp"

namespace warren {

Territory::Territory(CommandContext &context)
    : Territory(context, context.scenario.required_time()) {}

Territory::Territory(CommandContext &context, const TimeSpan &span)
    : domain_(
          load_domain(context.scenario.required_domain(), context.warnings)),
      landscape_(sample_landscape(context.scenario.model, *domain_, span.start,
                                  context.warnings)),
      problem_(context.scenario.problem_on(*domain_, landscape_, span.start,
                                           span.end)) {
  const Scenario &scenario = context.scenario;
  problem_.threads = context.threads;
  check_initial_state(scenario.model, *domain_, landscape_, span.start,
                      context.warnings);
  for (const Probe &probe : scenario.probes)
    locate_probe(probe.name, probe.position, probe.location, *domain_);
}

} // namespace warren
