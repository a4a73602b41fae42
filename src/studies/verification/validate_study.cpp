#include "studies/verification/validate_study.hpp"

#include "methods/common/workloads.hpp"
#include "methods/well_mixed/well_mixed.hpp"
#include "studies/simulate/territory.hpp"

namespace warren {
namespace {

/// A model that is the same everywhere needs no domain of its own.
void lend_domain(Scenario &scenario, ExecutionContext &context) {
  const auto refuse = [&]() -> const Domain & {
    static_cast<void>(scenario.required_domain());
    throw std::logic_error("a missing domain was not reported");
  };
  average_over_domain(scenario.model, scenario.required_time().start, refuse,
                      context.warnings);
  scenario.domain = DomainRequest{Box{1, {32, 1, 1}}};
  scenario.probes.clear();
  scenario.model.boundaries.clear();
}

std::vector<LimitCheck> check_or_skip(OdeLimit limit, const Problem &problem,
                                      const SolverUnderTest &solver,
                                      ExecutionContext &context) {
  const bool on_own_domain =
      limit == OdeLimit::no_transport || limit == OdeLimit::no_kinetics;
  if (on_own_domain && solver.is_galerkin &&
      problem.domain.patches() != nullptr)
    return {{limit, "continuum", 0, 0, "patches have no continuum between them",
             true}};
  return check_limit(limit, problem, solver, context.warnings,
                     context.progress());
}

void run_checks(const Problem &problem, ExecutionContext &context,
                const Observer<ValidationResult> &observer,
                ValidationResult &result) {
  const std::vector<SolverUnderTest> solvers{
      {"cells", solver_for(Method::cells)},
      {"continuum", solver_for(Method::continuum), true}};
  for (const OdeLimit limit :
       {OdeLimit::no_transport, OdeLimit::uniform_state,
        OdeLimit::strong_mixing, OdeLimit::small_wave, OdeLimit::no_kinetics})
    for (const SolverUnderTest &solver : solvers)
      for (const LimitCheck &check :
           check_or_skip(limit, problem, solver, context)) {
        result.checks.push_back(check);
        if (!check.skipped)
          ++(check.passed() ? result.passed : result.failed);
        observer(result);
      }
}

} // namespace

ValidationResult validate_solvers(const Scenario &scenario,
                                  ExecutionContext &context,
                                  const Observer<ValidationResult> &observer) {
  Scenario in_space = scenario;
  if (!scenario.domain)
    lend_domain(in_space, context);
  const Territory territory(in_space, context, scenario.required_time(),
                            workload_with_continuum(in_space, context, 0));
  const Problem &problem = territory.problem();
  if (problem.domain.raster() == nullptr && problem.domain.patches() == nullptr)
    require_room(size_of(problem.domain),
                 {continuum_workload(problem.model, problem.degree).bytes,
                  "For the checks of the continuum"},
                 in_space.domain->location, "this domain", [](double) {
                   return "Validate on fewer cells, or lower solver.degree.";
                 });
  ValidationResult result;
  observer(result);

  attempt(result, [&] { run_checks(problem, context, observer, result); });
  if (result.status == Status::interrupted &&
      result.passed + result.failed == 0)
    throw Cancelled();
  if (result.status == Status::done && result.failed > 0)
    result.status = Status::failed;
  result.warnings = context.warnings;
  return result;
}

} // namespace warren
