#include <fmt/core.h>

#include "base/cancelled.hpp"
#include "cli/territory.hpp"
#include "methods/cells/cell_solver.hpp"
#include "methods/common/workloads.hpp"
#include "methods/continuum/continuum_solver.hpp"
#include "methods/well_mixed/well_mixed.hpp"
#include "studies/verification/validation.hpp"

namespace warren {
namespace {

/// A model that is the same everywhere needs no domain of its own.
void lend_domain(CommandContext &context) {
  Scenario &scenario = context.scenario;
  const auto refuse = [&]() -> const Domain & {
    static_cast<void>(scenario.required_domain());
    throw std::logic_error("a missing domain was not reported");
  };
  average_over_domain(scenario.model, scenario.required_time().start, refuse,
                      context.warnings);
  scenario.domain = DomainRequest{Box{1, {32, 1, 1}}};
  scenario.probes.clear();
  scenario.model.boundaries.clear();
  context.out << "The file has no [domain], so a line of 32 cells stands in.\n";
}

void record_check(const LimitCheck &check, CommandContext &context) {
  Json entry =
      Json::object({{"name", name_of(check.name)}, {"method", check.method}});
  std::string figures;
  if (check.skipped) {
    entry["reason"] = check.detail;
  } else {
    entry["error"] = check.error;
    entry["limit"] = check.limit;
    entry["passed"] = check.passed();
    entry["detail"] = check.detail;
    figures = fmt::format("{:>7.1e}  {:>5.0e}", check.error, check.limit);
  }
  context.report[check.skipped ? "skipped" : "checks"].push_back(entry);
  context.out << fmt::format("  {:<13}  {:<9}  {:<14}  {:<7}  {}\n",
                             name_of(check.name), check.method, figures,
                             check.skipped    ? "skipped"
                             : check.passed() ? "passed"
                                              : "FAILED",
                             check.detail)
              << std::flush;
}

std::vector<LimitCheck> check_or_skip(OdeLimit limit, const Problem &problem,
                                      const SolverUnderTest &solver,
                                      CommandContext &context) {
  const bool on_own_domain =
      limit == OdeLimit::no_transport || limit == OdeLimit::no_kinetics;
  if (on_own_domain && solver.is_galerkin &&
      problem.domain.patches() != nullptr)
    return {{limit, "continuum", 0, 0, "patches have no continuum between them",
             true}};
  return check_limit(limit, problem, solver, context.warnings,
                     context.progress());
}

/// Records each check as soon as it is done, and counts those that fail.
void run_checks(CommandContext &context, const Problem &problem,
                const std::vector<SolverUnderTest> &solvers,
                std::size_t &failures) {
  for (const OdeLimit limit :
       {OdeLimit::no_transport, OdeLimit::uniform_state,
        OdeLimit::strong_mixing, OdeLimit::small_wave, OdeLimit::no_kinetics})
    for (const SolverUnderTest &solver : solvers)
      for (const LimitCheck &check :
           check_or_skip(limit, problem, solver, context)) {
        record_check(check, context);
        failures += check.skipped || check.passed() ? 0 : 1;
      }
}

int run_validate(CommandContext &context) {
  if (!context.scenario.title.empty())
    context.out << context.scenario.title << "\n";
  if (!context.scenario.domain)
    lend_domain(context);
  const Territory territory(context, context.scenario.required_time(),
                            workload_with_continuum(context, 0));
  const Problem &problem = territory.problem();
  if (problem.domain.raster() == nullptr && problem.domain.patches() == nullptr)
    require_room(size_of(problem.domain),
                 {continuum_workload(problem.model, problem.degree).bytes,
                  "For the checks of the continuum"},
                 context.scenario.domain->location, "this domain", [](double) {
                   return "Validate on fewer cells, or lower solver.degree.";
                 });
  context.output_folder();
  context.print_warnings();
  const std::vector<SolverUnderTest> solvers{
      {"cells",
       [](const Problem &problem, Warnings &warnings) {
         return make_cell_solver(problem, warnings);
       }},
      {"continuum", make_continuum_solver, true}};

  Json &report = context.report;
  report["checks"] = Json::array();
  report["skipped"] = Json::array();
  context.out << "\n  check          method     error    limit\n";
  std::size_t failures = 0;
  try {
    run_checks(context, problem, solvers, failures);
  } catch (const Cancelled &) {
    if (report["checks"].size() == 0)
      throw;
    context.out << "\nStopped early. The other checks were not made.";
  }

  report["status"] = failures == 0 ? "done" : "failed";
  context.out << fmt::format("\n{} passed, {} failed, {} skipped.\n",
                             report["checks"].size() - failures, failures,
                             report["skipped"].size());
  return failures == 0 ? exit_done : exit_failed;
}

} // namespace

Command validate_command() {
  return {"validate",
          "Check both spatial solvers against the well-mixed model.",
          {},
          run_validate};
}

} // namespace warren
