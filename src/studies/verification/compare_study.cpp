#include "studies/verification/compare_study.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "methods/common/timeline.hpp"
#include "studies/simulate/territory.hpp"

namespace warren {
namespace {

void check_level_count(int n_levels) {
  constexpr int most_levels = 12;
  if (n_levels < 1 || n_levels > most_levels)
    throw InputError({}, fmt::format("--levels takes a number from 1 to {}. An "
                                     "order needs at least 2.",
                                     most_levels));
}

/// Throws Cancelled.
void solve_to_the_end(Solver &solver, const Problem &problem,
                      const std::string &label, ExecutionContext &context) {
  context.show_warnings();
  Timeline(problem).advance(solver, problem.end, [&] {
    context.report_time(label, solver.time(), problem.start, problem.end);
    throw_if_cancelled(context.progress());
    return true;
  });
}

std::string
verdict_on_individuals(const std::vector<IndividualsLevel> &levels) {
  const IndividualsLevel &first = levels.front();
  if (std::ranges::all_of(levels, [](const IndividualsLevel &level) {
        return level.fluctuation == 0;
      }))
    return fmt::format(
        "All replicates end alike, {:.2g}% from the cell model. Either nothing "
        "happens by chance, or every animal dies.",
        100 * first.difference);
  const std::string scatter = fmt::format(
      "With individuals = {:g}, one replicate strays from the mean by {:.3g}%",
      first.individuals, 100 * first.fluctuation);
  if (first.difference <= 3 * first.noise)
    return scatter +
           fmt::format(", and the mean is {:.3g}% from the cell model, where "
                       "chance alone would give about {:.3g}%.",
                       100 * first.difference, 100 * first.noise);
  const IndividualsLevel &last = levels.back();
  return scatter +
         fmt::format(", and the mean is {:.3g}% from the cell model, which is "
                     "more than chance explains. At {:g} that is {:.3g}%, "
                     "where chance alone would give about {:.3g}%.",
                     100 * first.difference, last.individuals,
                     100 * last.difference, 100 * last.noise);
}

} // namespace

ComparisonResult
compare_with_continuum(const Scenario &scenario, ExecutionContext &context,
                       int n_levels, const Observer<ComparisonResult> &observer,
                       const ComparisonObserver &details) {
  check_level_count(n_levels);
  const Territory territory(
      scenario, context, scenario.required_time(),
      workload_with_continuum(scenario, context, n_levels - 1));
  const Problem &problem = territory.problem();
  territory.require_continuum();
  check_room_for_levels(problem, n_levels, scenario.domain->location);
  ComparisonResult result;
  observer(result);

  std::string label;
  ComparisonObserver relay;
  relay.on_run = [&](const std::string &name) { label = name; };
  relay.on_step = [&](double time) {
    if (details.on_step)
      details.on_step(time);
    context.report_time(label, time, problem.start, problem.end);
    throw_if_cancelled(context.progress());
  };
  relay.on_level = [&](const ComparedLevel &level, const Domain &domain,
                       const auto &cells, const auto &continuum) {
    result.comparison.levels.push_back(level);
    observer(result);
    if (details.on_level)
      details.on_level(level, domain, cells, continuum);
  };
  attempt(result, [&] {
    result.comparison =
        compare_methods(problem, n_levels, solver_for(Method::cells),
                        solver_for(Method::continuum), context.warnings, relay);
    result.is_complete = true;
  });
  if (result.status == Status::interrupted && result.comparison.levels.empty())
    throw Cancelled();
  result.warnings = context.warnings;
  return result;
}

IndividualsComparison
compare_with_individuals(const Scenario &scenario, ExecutionContext &context,
                         int n_levels,
                         const Observer<IndividualsComparison> &observer) {
  check_level_count(n_levels);
  const Territory territory(scenario, context);
  Problem problem = territory.problem();
  problem.tolerance = std::min(problem.tolerance, 1e-6);
  EnsembleSettings settings = ensemble_settings(scenario, context);
  // Many cells measure a fluctuation as well as many replicates do.
  if (settings.replicates == 1)
    settings.replicates = static_cast<int>(
        std::clamp<std::int64_t>(4096 / problem.domain.n_cells(), 8, 256));
  settings.frames_kept = 0;
  // The last level is most of the cost, which is foreseen once, before any.
  EnsembleSettings last = settings;
  last.individuals *= std::pow(4, n_levels - 1);
  check_ensemble(problem, last, context.warnings);
  settings.forecaster = nullptr;
  const auto cells = solver_for(Method::cells)(problem, context.warnings);
  IndividualsComparison result{{}, settings.replicates};
  observer(result);

  std::vector<IndividualsLevel> &levels = result.levels;
  attempt(result, [&] {
    solve_to_the_end(*cells, problem, "cells", context);
    for (; std::ssize(levels) < n_levels; settings.individuals *= 4) {
      // Each level has random numbers of its own, on the same landscape.
      settings.series = levels.size();
      const auto ensemble = make_ensemble(problem, settings, context.warnings);
      solve_to_the_end(*ensemble, problem,
                       fmt::format("individuals {:g}", settings.individuals),
                       context);
      levels.push_back(measure_level(problem, settings,
                                     ensemble->ensemble_statistics(),
                                     cells->densities()));
      result.events.push_back(ensemble->effort().steps);
      observer(result);
      if (std::ssize(levels) == n_levels)
        ensemble->add_warnings(context.warnings);
    }
    result.exponent = fluctuation_exponent(levels);
    result.verdict = verdict_on_individuals(levels);
  });
  if (result.status == Status::interrupted && levels.empty())
    throw Cancelled();
  result.warnings = context.warnings;
  return result;
}

} // namespace warren
