#include "studies/analyze/analyze.hpp"

#include <algorithm>
#include <memory>

#include "studies/equilibria/differentiability.hpp"
#include "studies/equilibria/signed_species.hpp"

namespace warren {
namespace {

bool depends_on_time(Expr expression) {
  return expression.uses(Symbol::Kind::time);
}

EquilibriumFindings examine(const WellMixed &well_mixed,
                            const AnalysisResult &findings,
                            const Equilibrium &equilibrium) {
  const std::vector<ConservedTotal> &totals = findings.equilibria.totals;
  EquilibriumFindings found{equilibrium, analyse_locally(equilibrium, totals)};
  const Matrix diffusion =
      well_mixed.diffusion(equilibrium.state, well_mixed.start());
  if (findings.has_transport && diffusion.allFinite() &&
      equilibrium.has_jacobian() &&
      has_continuous_transport_at(well_mixed, equilibrium.state,
                                  equilibrium.precision())) {
    found.relation.emplace(equilibrium.jacobian, diffusion, totals,
                           equilibrium.state);
    found.dispersion = found.relation->survey();
  }
  return found;
}

/// The domain is read only if there is a pattern to fit into it.
void fit_patterns(const Scenario &scenario, AnalysisResult &findings) {
  std::unique_ptr<Domain> domain;
  for (EquilibriumFindings &found : findings.each) {
    if (!scenario.domain || !found.is_turing_unstable())
      continue;
    Warnings for_check_to_give;
    if (!domain)
      domain = load_domain(*scenario.domain, for_check_to_give);
    found.fit = fit_pattern(*found.relation, *found.dispersion, *domain);
  }
}

} // namespace

AnalysisResult analyze_model(const Scenario &scenario,
                             ExecutionContext &context,
                             const Observer<WellMixed> &on_ready) {
  AnalysisResult findings{mix_scenario(scenario, context)};
  const WellMixed &well_mixed = findings.well_mixed;
  refuse_time_in_kinetics(well_mixed);
  if (std::ranges::any_of(well_mixed.diffusion_expressions(), depends_on_time))
    context.warnings.emplace_back(
        "Transport changes with time, and the growth of waves is worked out "
        "as if it stayed as it starts. Use `warren run` to follow the change.");
  on_ready(well_mixed);

  Progress &progress = context.progress();
  progress.report("Finding equilibria", std::nullopt);
  findings.equilibria =
      EquilibriumFinder(well_mixed, species_that_may_go_negative(well_mixed))
          .find_all();
  findings.has_transport =
      std::ranges::any_of(well_mixed.diffusion_expressions(),
                          [](Expr d) { return d != Expr(0.0); });
  for (const Equilibrium &equilibrium : findings.equilibria.list) {
    progress.report("Examining equilibria",
                    static_cast<double>(findings.each.size()) /
                        static_cast<double>(findings.equilibria.list.size()));
    findings.each.push_back(examine(well_mixed, findings, equilibrium));
  }
  for (std::size_t k = 0; k < findings.each.size(); ++k)
    if (findings.each[k].equilibrium.stability == Stability::undetermined)
      context.warnings.push_back(
          "The kinetics have no derivative at equilibrium " +
          std::to_string(k + 1) +
          ", and its stability is undetermined. Run `warren ode` from several "
          "states nearby to see what happens.");
  fit_patterns(scenario, findings);
  findings.certificates = certify(well_mixed, findings.equilibria, progress);

  if (progress.cancelled())
    findings.status = Status::interrupted;
  findings.warnings = context.warnings;
  return findings;
}

} // namespace warren
