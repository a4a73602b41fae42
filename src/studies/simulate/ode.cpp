#include "studies/simulate/ode.hpp"

#include "base/append.hpp"
#include "methods/well_mixed/trajectory.hpp"
#include "studies/simulate/simulation_warnings.hpp"

namespace warren {

OdeResult solve_ode(const Scenario &scenario, ExecutionContext &context,
                    const Observer<WellMixed> &on_ready) {
  const TimeSpan &span = scenario.required_time();
  OdeResult result{mix_scenario(scenario, context, true)};
  const WellMixed &well_mixed = result.well_mixed;
  check_initial_rates(well_mixed);
  Integrator integrator = well_mixed.integrator(
      scenario.solver.tolerance.value_or(well_mixed_tolerance),
      well_mixed.model().events);
  on_ready(well_mixed);

  const auto may_step = [&] {
    context.report_time("", integrator.time(), span.start, span.end);
    return !context.progress().cancelled();
  };
  attempt(result, [&] {
    for (const double time : span.frame_times()) {
      const std::vector<double> &state = integrator.advance(time, may_step);
      if (integrator.time() < time)
        throw Cancelled();
      std::vector<double> &row = result.rows.emplace_back(1, time);
      append(row, state);
      append(row, well_mixed.observables(state, time));
    }
  });
  result.time = integrator.time();
  result.state = integrator.state();
  result.steps = integrator.steps();
  result.implicit_steps = integrator.implicit_steps();
  warn_of_infinite_observables(well_mixed.model(), result.rows,
                               context.warnings);
  append(context.warnings, integrator.warnings());
  result.warnings = context.warnings;
  return result;
}

} // namespace warren
