#include "studies/fit/fit_study.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "base/append.hpp"
#include "studies/fit/fit_units.hpp"

namespace warren {
namespace {

/// The counts on the model's clock, which starts at the table's first row.
std::vector<Observation> observations_in(const Census &census,
                                         const WellMixed &well_mixed, Loss loss,
                                         Warnings &warnings) {
  std::vector<Observation> observations;
  for (int s = 0; s < well_mixed.n_species(); ++s) {
    const std::string &name = well_mixed.model().species[s];
    int zeros = 0;
    for (const Count &count : census.series[s].counts) {
      if (loss == Loss::log && count.value < 0)
        throw InputError(
            {census.file, count.line},
            fmt::format("the count of '{}' is {:g}, which has no logarithm. "
                        "Write NA if it is missing, or use another loss.",
                        name, count.value));
      if (loss == Loss::log && count.value == 0)
        ++zeros;
      else
        observations.push_back(
            {s, well_mixed.start() + count.time, count.value});
    }
    if (zeros > 0)
      warnings.push_back(fmt::format(
          "The log loss leaves out {} count{} of zero for '{}'. To keep zeros, "
          "use loss = \"normalised\".",
          zeros, zeros == 1 ? "" : "s", name));
  }
  return observations;
}

void warn_of_set_up(const Scenario &scenario, const WellMixed &well_mixed,
                    const Census &census, Warnings &warnings) {
  const std::vector<Unknown> &unknowns = scenario.fit->request.unknowns;
  const std::vector<double> initial = well_mixed.initial_state();
  for (int s = 0; s < well_mixed.n_species(); ++s) {
    const Map &map = scenario.model.initial[s];
    const Expr *formula = std::get_if<Expr>(&map.source);
    const std::vector<Count> &counts = census.series[s].counts;
    if (std::ranges::count(unknowns, Symbol::species(s), &Unknown::symbol) >
        0) {
      if (formula == nullptr || !formula->is_uniform())
        warnings.push_back(map.location.annotate(fmt::format(
            "the initial '{}' is free, so fitted.toml has one number in place "
            "of this map. To keep its shape, free a parameter that scales it.",
            map.name)));
    } else if (initial[s] == 0 && !counts.empty() && counts[0].time == 0 &&
               counts[0].value > 0) {
      warnings.push_back(fmt::format(
          "'{0}' starts at 0 in the model, but at {1:g} in the data. Give it a "
          "value in [initial], or add \"{0}\" to 'free'.",
          map.name, counts[0].value));
    }
  }
  for (const Unknown &unknown : unknowns) {
    const int k = unknown.symbol.index;
    const double guess = unknown.symbol.kind == Symbol::Kind::species
                             ? initial[k]
                             : well_mixed.model().parameters[k].value;
    if (unknown.bounds && scenario.fit->request.start == FitStart::given &&
        (guess < unknown.bounds->lower || guess > unknown.bounds->upper))
      warnings.push_back(fmt::format("'{}' is {:g}, outside its bounds, so the "
                                     "fit starts from the nearer bound.",
                                     well_mixed.model().name_of(unknown.symbol),
                                     guess));
  }
}

/// As when events are given in calendar years, on a clock that starts at 0.
void warn_of_late_events(const WellMixed &well_mixed, const Census &census,
                         const std::vector<Observation> &observations,
                         Warnings &warnings) {
  const double last =
      std::ranges::max(observations, {}, &Observation::time).time;
  for (const Event &event : well_mixed.model().events)
    if (!event.times.empty() && !event.changes.empty() &&
        std::ranges::min(event.times) > last)
      warnings.push_back(event.changes.front().location.annotate(fmt::format(
          "this event plays no part in the fit, since the counts run from "
          "{:.7g} to {:.7g} on the model's clock, which starts at {} {}. To "
          "use the table's own times, set time.start to its first.",
          well_mixed.start(), last, census.clock_label,
          census.first_time_text)));
}

} // namespace

FitStudyResult fit_census(const Scenario &scenario, ExecutionContext &context,
                          const studies::FitOptions &options,
                          const Observer<WellMixed> &on_ready) {
  if (!scenario.fit)
    throw InputError(
        {scenario.file, 1},
        "this command needs a [fit] table. Add one that lists what "
        "to estimate, such as free = [\"r\", \"K\"].");
  const FitRequest &request = scenario.fit->request;
  const Census census =
      read_census(options.data, scenario.fit->census, context.warnings);
  FitStudyResult findings{mix_scenario(scenario, context, true), request,
                          census};
  WellMixed &well_mixed = findings.well_mixed;
  std::vector<Observation> observations =
      observations_in(census, well_mixed, request.loss, context.warnings);
  check_fit(well_mixed, request, observations);
  warn_of_set_up(scenario, well_mixed, census, context.warnings);
  warn_of_late_events(well_mixed, census, observations, context.warnings);
  findings.units =
      check_units_of_counts(scenario, well_mixed, census, context.warnings);
  on_ready(well_mixed);

  Progress &progress = context.progress();
  findings.result = fit(well_mixed, request, std::move(observations),
                        {context.petsc_options, &progress});
  well_mixed = fitted_model(well_mixed, request, findings.result);
  findings.cautions = fit_cautions(findings);
  attempt(findings, [&] {
    if (!findings.result.converged)
      throw ComputationError("The fit did not converge: " +
                             findings.result.failure);
    if (!well_mixed.uses_time())
      findings.equilibria =
          EquilibriumFinder(well_mixed, {}, progress).find_all();
  });
  if (progress.cancelled())
    findings.status = Status::interrupted;
  append(context.warnings, fit_warnings(findings));
  findings.warnings = context.warnings;
  return findings;
}

} // namespace warren
