#include "studies/continuation/bifurcation_study.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "base/append.hpp"
#include "base/text.hpp"

namespace warren {
namespace {

int parameter_to_vary(const Scenario &scenario, const std::string &name) {
  const Model &model = scenario.model;
  std::vector<std::string> names;
  for (const Parameter &parameter : model.parameters)
    names.push_back(parameter.name);
  if (const auto found = std::ranges::find(names, name); found != names.end())
    return static_cast<int>(found - names.begin());
  throw InputError(
      {scenario.file.string()},
      fmt::format("--parameter names '{}', which is not in [parameters]. {}",
                  name,
                  names.empty() ? "Give the number that you want to vary a "
                                  "name there, and use it in the equations."
                                : suggest(name, names)));
}

void check_parameter_range(double low, double high) {
  const double size = std::max(std::abs(low), std::abs(high));
  if (!std::isfinite(high - low) || !(low < high))
    throw InputError({}, fmt::format("--range {} {} is empty or endless. Give "
                                     "two finite numbers, the lower first.",
                                     low, high));
  if (high - low < 1e-9 * size)
    throw InputError({},
                     fmt::format("--range {} {} is too narrow to take steps "
                                 "in. Make it at least {:.2g} wide.",
                                 low, high, 2e-9 * size));
}

void warn_if_without_effect(ExecutionContext &context, WellMixed mixed,
                            int index) {
  mixed.set_parameter(index, mixed.model().parameters[index].value);
  std::vector<Expr> used = mixed.rate_expressions();
  append(used, mixed.diffusion_expressions());
  if (!mixed.conserved_totals().empty())
    append(used, mixed.initial_expressions());
  for (Expr &expression : used)
    expression = mixed.in_terms_of(index, expression);
  if (std::ranges::count(symbols_of(used), Symbol::parameter(index)) == 0)
    context.warnings.push_back(
        fmt::format("'{}' is in neither the kinetics nor the transport, so "
                    "nothing changes along the range.",
                    mixed.model().parameters[index].name));
}

} // namespace

BifurcationResult study_bifurcations(const Scenario &scenario,
                                     ExecutionContext &context,
                                     const studies::BifurcateOptions &options,
                                     const Observer<WellMixed> &on_ready) {
  const int index = parameter_to_vary(scenario, options.parameter);
  check_parameter_range(options.low, options.high);
  BifurcationResult result{mix_scenario(scenario, context), options};
  refuse_time_in_kinetics(result.well_mixed);
  warn_if_without_effect(context, result.well_mixed, index);
  on_ready(result.well_mixed);

  result.diagram = trace_diagram(result.well_mixed, index, options.low,
                                 options.high, context.progress());
  if (result.diagram.interrupted && result.diagram.branches.empty())
    throw ComputationError("Interrupted before any branch was finished.");
  if (result.diagram.interrupted)
    result.status = Status::interrupted;
  append(context.warnings, result.diagram.warnings);
  result.warnings = context.warnings;
  return result;
}

} // namespace warren
