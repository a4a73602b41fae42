#include "territory.hpp"

#include "warren/landscape/initial_checks.hpp"
#include "warren/support/ranks.hpp"

namespace warren {

Territory::Territory(CommandContext &context)
    : Territory(context, context.scenario.required_time()) {}

Territory::Territory(CommandContext &context, const TimeSpan &span) {
  const Scenario &scenario = context.scenario;
  Warnings &warnings = context.warnings;
  ranks::together([&] {
    domain_ = load_domain(scenario.required_domain(), warnings);
    landscape_ =
        sample_landscape(scenario.model, *domain_, span.start, warnings);
    check_initial_state(scenario.model, *domain_, landscape_, span.start,
                        warnings);
    for (const Probe &probe : scenario.probes)
      locate_probe(probe.name, probe.position, probe.location, *domain_);
  });
  problem_.emplace(
      scenario.problem_on(*domain_, landscape_, span.start, span.end));
  problem_->threads = context.threads;
  problem_->petsc_options = context.petsc_options;
}

} // namespace warren
