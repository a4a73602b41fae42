#include <optional>

#include "base/append.hpp"
#include "io/output/files.hpp"
#include "io/recording/output_folder.hpp"
#include "io/reports/study_reports.hpp"
#include "library/study_call.hpp"
#include "studies/analyze/analyze.hpp"
#include "studies/check/check.hpp"
#include "studies/continuation/bifurcation_study.hpp"
#include "studies/fit/fit_study.hpp"
#include "studies/sensitivity/sensitivity_study.hpp"
#include "studies/simulate/ode.hpp"
#include "studies/simulate/run.hpp"
#include "studies/surrogate/surrogate_study.hpp"
#include "studies/verification/compare_study.hpp"
#include "studies/verification/validate_study.hpp"

namespace warren {
namespace {

constexpr auto unobserved = [](const auto &) {};

studies::Values by_species(const std::vector<std::string> &species,
                           const std::vector<double> &state) {
  studies::Values values;
  for (std::size_t s = 0; s < species.size(); ++s)
    values[species[s]] = state[s];
  return values;
}

/// `study(call)` gives warren's own result, and `convert(model, found, result)`
/// copies its main findings to the installed one.
template <class Result, class Study, class Convert>
Result call_study(const char *command, const ParameterFile &file,
                  const studies::Execution &execution, const Study &study,
                  const Convert &convert) {
  StudyCall call(command, file, execution);
  Result result;
  call.carry_out(result, [&] {
    const auto found = study(call);
    if constexpr (requires { found.well_mixed; })
      describe_averaging(found.well_mixed, call.members);
    add_to_report(call.members, call.scenario, found);
    convert(call.scenario.model, found, result);
    return static_cast<const StudyResult &>(found);
  });
  return result;
}

} // namespace

studies::CheckResult studies::check(const ParameterFile &file,
                                    const Execution &execution) {
  return call_study<CheckResult>(
      "check", file, execution,
      [](StudyCall &call) { return check_scenario(call.scenario, call); },
      [](const Model &model, const auto &found, auto &result) {
        for (const std::vector<double> &weights : found.conserved)
          result.conserved.push_back(by_species(model.species, weights));
        for (int s = 0; s < model.n_species(); ++s)
          if (found.non_negative[s])
            result.non_negative.push_back(model.species[s]);
        result.memory = found.memory;
      });
}

studies::RunResult studies::run(const ParameterFile &file,
                                const RunOptions &options,
                                const Execution &execution) {
  if (options.folder.empty())
    throw InputError({}, "run() needs a folder for its files. Name one in "
                         "RunOptions, or solve in memory with a Simulation.");
  std::optional<OutputFolder> folder;
  bool has_results = false;
  auto result = call_study<RunResult>(
      "run", file, execution,
      [&](StudyCall &call) {
        auto found = simulate(call.scenario, call, options, [&](const auto &) {
          folder.emplace(
              options.folder,
              OwnedFiles::Plan{.command = "run", .resumes = options.resume},
              run_outputs(), call.scenario, call.warnings,
              execution.is_cancelled);
        });
        append(call.warnings, folder->files().take_warnings());
        return found;
      },
      [&](const Model &model, const auto &found, auto &result) {
        has_results = true;
        result.time = found.time;
        for (int s = 0; s < model.n_species(); ++s)
          result.totals[model.species[s]] = found.state.species[s].total;
        for (std::size_t k = 0; k < model.observables.size(); ++k)
          result.observables[model.observables[k].name] =
              found.state.observables[k];
      });
  try {
    if (has_results)
      write_atomically(options.folder / "run.json", result.json);
  } catch (const ComputationError &error) {
    result.warnings.emplace_back(error.what());
  }
  return result;
}

studies::OdeResult studies::ode(const ParameterFile &file,
                                const Execution &execution) {
  return call_study<OdeResult>(
      "ode", file, execution,
      [](StudyCall &call) {
        return solve_ode(call.scenario, call, unobserved);
      },
      [](const Model &model, const auto &found, auto &result) {
        for (const std::vector<double> &row : found.rows) {
          auto value = row.begin();
          result.times.push_back(*value++);
          for (const std::string &species : model.species)
            result.series[species].push_back(*value++);
          for (const Observable &observable : model.observables)
            result.series[observable.name].push_back(*value++);
        }
      });
}

studies::AnalyzeResult studies::analyze(const ParameterFile &file,
                                        const Execution &execution) {
  return call_study<AnalyzeResult>(
      "analyze", file, execution,
      [](StudyCall &call) {
        return analyze_model(call.scenario, call, unobserved);
      },
      [](const Model &model, const auto &found, auto &result) {
        for (const EquilibriumFindings &each : found.each)
          result.equilibria.push_back(
              {by_species(model.species, each.equilibrium.state),
               warren::name_of(each.equilibrium.stability),
               each.equilibrium.eigenvalues, each.is_turing_unstable()});
        result.complete = found.equilibria.complete;
      });
}

studies::BifurcateResult studies::bifurcate(const ParameterFile &file,
                                            const BifurcateOptions &options,
                                            const Execution &execution) {
  return call_study<BifurcateResult>(
      "bifurcate", file, execution,
      [&](StudyCall &call) {
        return study_bifurcations(call.scenario, call, options, unobserved);
      },
      [](const Model &model, const auto &found, auto &result) {
        for (const BifurcationPoint &point : found.diagram.points)
          result.points.push_back({name_of(point.type), point.value,
                                   by_species(model.species, point.state)});
      });
}

studies::FitResult studies::fit(const ParameterFile &file,
                                const FitOptions &options,
                                const Execution &execution) {
  return call_study<FitResult>(
      "fit", file, execution,
      [&](StudyCall &call) {
        return fit_census(call.scenario, call, options, unobserved);
      },
      [](const Model &, const auto &found, auto &result) {
        for (const Estimate &estimate : found.result.estimates) {
          result.estimates[estimate.name] = estimate.value;
          result.std_errors[estimate.name] = estimate.std_error;
        }
      });
}

studies::SensitivityResult studies::sensitivity(const ParameterFile &file,
                                                const Execution &execution) {
  return call_study<SensitivityResult>(
      "sensitivity", file, execution,
      [](StudyCall &call) {
        return study_sensitivity(call.scenario, call, unobserved);
      },
      [](const Model &model, const auto &found, auto &result) {
        const ParameterEffects &effects = found.at_end;
        for (const Influence &each : effects.ranking)
          for (int s = 0; s < model.n_species(); ++s) {
            const std::string &name = model.parameters[each.parameter].name;
            result.derivatives[model.species[s]][name] =
                effects.derivatives(s, each.parameter);
            result.elasticities[model.species[s]][name] =
                effects.elasticities(s, each.parameter);
          }
      });
}

studies::SurrogateResult studies::surrogate(const ParameterFile &file,
                                            const SurrogateOptions &options,
                                            const Execution &execution) {
  return call_study<SurrogateResult>(
      "surrogate", file, execution,
      [&](StudyCall &call) {
        return study_surrogate(call.scenario, call, options, unobserved);
      },
      [](const Model &model, const auto &found, auto &result) {
        result.predict = [species = model.species,
                          network = found.training.network](double time) {
          return by_species(species, network.predict(time));
        };
        for (int s = 0; s < model.n_species(); ++s)
          result.largest_errors[model.species[s]] =
              found.largest_errors[s].error;
      });
}

studies::CompareResult studies::compare(const ParameterFile &file,
                                        const CompareOptions &options,
                                        const Execution &execution) {
  if (options.individuals)
    return call_study<CompareResult>(
        "compare", file, execution,
        [&](StudyCall &call) {
          return compare_with_individuals(call.scenario, call, options.levels,
                                          unobserved);
        },
        [](const Model &, const auto &found, auto &result) {
          for (const IndividualsLevel &level : found.levels)
            result.differences.push_back(level.difference);
          result.order = found.exponent;
          result.verdict = found.verdict;
        });
  return call_study<CompareResult>(
      "compare", file, execution,
      [&](StudyCall &call) {
        return compare_with_continuum(call.scenario, call, options.levels,
                                      unobserved);
      },
      [](const Model &, const auto &found, auto &result) {
        for (const ComparedLevel &level : found.comparison.levels)
          result.differences.push_back(level.difference);
        result.order = found.comparison.order;
        result.verdict = found.comparison.verdict;
      });
}

studies::ValidateResult studies::validate(const ParameterFile &file,
                                          const Execution &execution) {
  return call_study<ValidateResult>(
      "validate", file, execution,
      [](StudyCall &call) {
        return validate_solvers(call.scenario, call, unobserved);
      },
      [](const Model &, const auto &found, auto &result) {
        for (const LimitCheck &check : found.checks)
          if (!check.skipped)
            result.checks.push_back({name_of(check.name), check.method,
                                     check.error, check.passed()});
      });
}

} // namespace warren
