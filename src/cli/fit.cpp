#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "cli/fit_report.hpp"
#include "cli/fit_units.hpp"
#include "cli/mixed_scenario.hpp"
#include "io/output/csv_writer.hpp"
#include "io/output/files.hpp"

namespace warren {
namespace {

/// The counts on the model's clock, which starts at the table's first row.
std::vector<Observation> observations_in(const Census &census,
                                         const WellMixed &pot, Loss loss,
                                         Warnings &warnings) {
  std::vector<Observation> observations;
  for (int s = 0; s < pot.n_species(); ++s) {
    const std::string &name = pot.model().species[s];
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
        observations.push_back({s, pot.start() + count.time, count.value});
    }
    if (zeros > 0)
      warnings.push_back(fmt::format(
          "The log loss leaves out {} count{} of zero for '{}'. To keep zeros, "
          "use loss = \"normalised\".",
          zeros, zeros == 1 ? "" : "s", name));
  }
  return observations;
}

void warn_of_set_up(const Scenario &scenario, const WellMixed &pot,
                    const Census &census, Warnings &warnings) {
  const std::vector<Unknown> &unknowns = scenario.fit->request.unknowns;
  const std::vector<double> initial = pot.initial_state();
  for (int s = 0; s < pot.n_species(); ++s) {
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
                             : pot.model().parameters[k].value;
    if (unknown.bounds && scenario.fit->request.start == FitStart::given &&
        (guess < unknown.bounds->lower || guess > unknown.bounds->upper))
      warnings.push_back(fmt::format("'{}' is {:g}, outside its bounds, so the "
                                     "fit starts from the nearer bound.",
                                     pot.model().name_of(unknown.symbol),
                                     guess));
  }
}

/// As when events are given in calendar years, on a clock that starts at 0.
void warn_of_late_events(const WellMixed &pot, const Census &census,
                         const std::vector<Observation> &observations,
                         Warnings &warnings) {
  const double last =
      std::ranges::max(observations, {}, &Observation::time).time;
  for (const Event &event : pot.model().events)
    if (!event.times.empty() && !event.changes.empty() &&
        std::ranges::min(event.times) > last)
      warnings.push_back(event.changes.front().location.annotate(fmt::format(
          "this event plays no part in the fit, since the counts run from "
          "{:.7g} to {:.7g} on the model's clock, which starts at {} {}. To "
          "use the table's own times, set time.start to its first.",
          pot.start(), last, census.clock_label, census.first_time_text)));
}

/// The bounds that a fit of fitted.toml is to keep. Those that were implied by
/// a guess would otherwise be lost with it: an estimate of 0 has no sign.
Unknown::Bounds lasting_bounds(const Unknown &unknown,
                               const Estimate &estimate) {
  if (unknown.bounds || unknown.symbol.kind == Symbol::Kind::species ||
      estimate.guess == 0)
    return {estimate.lower_bound, estimate.upper_bound};
  const double side = estimate.value != 0 ? estimate.value : estimate.guess;
  return side > 0 ? Unknown::Bounds{0, HUGE_VAL}
                  : Unknown::Bounds{-HUGE_VAL, 0};
}

void write_fit(const Scenario &scenario, const FitResult &result,
               const std::filesystem::path &folder) {
  std::vector<FittedValue> values;
  for (const Unknown &unknown : scenario.fit->request.unknowns) {
    const Estimate &estimate = result.estimates[values.size()];
    values.push_back({estimate.value, lasting_bounds(unknown, estimate)});
  }
  write_atomically(
      folder / "fitted.toml",
      (result.converged
           ? "# With the estimates of `warren fit`.\n\n"
           : "# `warren fit` stopped here, and did NOT converge.\n\n") +
          fitted_toml(scenario, values, result.observations.back().time,
                      folder));

  const std::vector<std::string> &species = scenario.model.species;
  CsvWriter residuals(
      folder / "residuals.csv",
      {"time", "observed", "fitted", "residual", "loss_residual", "species"});
  for (std::size_t i = 0; i < result.observations.size(); ++i) {
    const Observation &count = result.observations[i];
    residuals.add_row(std::array{count.time, count.value, result.fitted[i],
                                 count.value - result.fitted[i],
                                 result.residuals[i]},
                      std::span(&species[count.species], 1));
  }
  residuals.flush();

  std::vector<std::string> header{"time"};
  header.insert(header.end(), species.begin(), species.end());
  CsvWriter trajectory(folder / "fitted_trajectory.csv", header);
  for (const std::vector<double> &row : result.trajectory)
    trajectory.add_row(row);
  trajectory.flush();
}

int run_fit(CommandContext &context) {
  const Scenario &scenario = context.scenario;
  if (!scenario.fit)
    throw InputError(
        {scenario.file, 1},
        "this command needs a [fit] table. Add one that lists what "
        "to estimate, such as free = [\"r\", \"K\"].");
  const FitRequest &request = scenario.fit->request;
  const Census census = read_census(*context.arguments.word("DATA"),
                                    scenario.fit->census, context.warnings);
  const WellMixed pot = mix_scenario(context, true);
  std::vector<Observation> observations =
      observations_in(census, pot, request.loss, context.warnings);
  check_fit(pot, request, observations);
  warn_of_set_up(scenario, pot, census, context.warnings);
  warn_of_late_events(pot, census, observations, context.warnings);
  const std::string units =
      check_units_of_counts(scenario, pot, census, context.warnings);
  const std::filesystem::path &folder = context.output_folder();
  context.print_warnings();

  context.report["converged"] = false;
  const FitResult result = fit(pot, request, std::move(observations),
                               {context.petsc_options, &context.progress()});
  // On a full disk, the estimates are still printed.
  std::exception_ptr unwritten;
  try {
    write_fit(scenario, result, folder);
  } catch (const ComputationError &) {
    unwritten = std::current_exception();
  }

  const WellMixed fitted = fitted_model(pot, request, result);
  FitFindings findings{fitted, request, census, result};
  if (result.converged && !fitted.uses_time())
    findings.equilibria = EquilibriumFinder(fitted).find_all();
  add_fit(findings, context.report);
  for (const Parameter &parameter : fitted.model().parameters)
    context.report["model"]["parameters"][parameter.name] = parameter.value;
  if (!units.empty()) {
    context.report["data"]["note"] = units;
    context.out << units << "\n";
  }
  print_fit(findings, context.out);
  std::ranges::copy(fit_warnings(findings),
                    std::back_inserter(context.warnings));
  if (unwritten)
    std::rethrow_exception(unwritten);
  context.out << "\nThe fitted model is " << (folder / "fitted.toml").string()
              << ", and residuals.csv is beside it." << std::endl;
  if (!result.converged)
    throw ComputationError("The fit did not converge: " + result.failure);
  return exit_done;
}

} // namespace

Command fit_command() {
  return {"fit",
          "Estimate parameters and initial values from a census table.",
          {{"DATA", Option::word, "",
            "A table of counts over time, such as census.csv.", true}},
          run_fit,
          {"fitted.toml", "residuals.csv", "fitted_trajectory.csv"}};
}

} // namespace warren
