#include "cli/analyze.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "cli/mixed_scenario.hpp"
#include "io/output/csv_writer.hpp"
#include "studies/equilibria/differentiability.hpp"
#include "studies/equilibria/signed_species.hpp"

namespace warren {
namespace {

bool depends_on_time(Expr expression) {
  return expression.uses(Symbol::Kind::time);
}

EquilibriumFindings examine(const WellMixed &pot, const Findings &findings,
                            const Equilibrium &equilibrium) {
  const std::vector<ConservedTotal> &totals = findings.equilibria.totals;
  EquilibriumFindings found{equilibrium, analyse_locally(equilibrium, totals)};
  const Matrix diffusion = pot.diffusion(equilibrium.state, pot.start());
  if (findings.has_transport && diffusion.is_finite() &&
      equilibrium.has_jacobian() &&
      has_continuous_transport_at(pot, equilibrium.state,
                                  equilibrium.precision())) {
    found.relation.emplace(equilibrium.jacobian, diffusion, totals,
                           equilibrium.state);
    found.dispersion = found.relation->survey();
  }
  return found;
}

/// The domain is read only if there is a pattern to fit into it.
void fit_patterns(const Scenario &scenario, Findings &findings) {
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

/// Evenly past the last edge or peak, and more closely in each band.
std::set<double> wavenumbers_to_plot(const DispersionRelation &relation,
                                     const Dispersion &dispersion) {
  std::set<double> ks{0};
  const auto spread = [&](double low, double high, int intervals) {
    for (int i = 0; i <= intervals && std::isfinite(high); ++i)
      ks.insert(std::lerp(low, high, static_cast<double>(i) / intervals));
  };
  for (const Band &band : dispersion.bands)
    spread(band.k_min, std::isinf(band.k_max) ? 3 * band.k_min : band.k_max,
           40);
  for (const Wave &peak : dispersion.peaks)
    if (std::isfinite(peak.k))
      ks.insert(peak.k);
  spread(0, ks.size() > 1 ? 1.5 * *ks.rbegin() : 2 * relation.typical_k(), 200);
  return ks;
}

void write_dispersion(const std::filesystem::path &path,
                      const Findings &findings) {
  CsvWriter table(path, {"equilibrium", "k", "growth", "frequency"});
  double number = 0;
  for (const EquilibriumFindings &found : findings.each) {
    ++number;
    if (!found.relation)
      continue;
    for (const double k :
         wavenumbers_to_plot(*found.relation, *found.dispersion)) {
      const Wave wave = found.relation->at(k);
      table.add_row(std::array{number, k, wave.growth, wave.frequency});
    }
  }
  table.flush();
}

int run_analyze(CommandContext &context) {
  const WellMixed pot = mix_scenario(context);
  refuse_time_in_kinetics(pot);
  if (std::ranges::any_of(pot.diffusion_expressions(), depends_on_time))
    context.warnings.emplace_back(
        "Transport changes with time, and the growth of waves is worked out "
        "as if it stayed as it starts. Use `warren run` to follow the change.");
  const auto table = context.output_folder() / "dispersion.csv";
  context.print_warnings();

  Progress &progress = context.progress();
  progress.report("Finding equilibria", std::nullopt);
  Findings findings{
      EquilibriumFinder(pot, species_that_may_go_negative(pot)).find_all()};
  findings.has_transport = std::ranges::any_of(
      pot.diffusion_expressions(), [](Expr d) { return d != Expr(0.0); });
  for (const Equilibrium &equilibrium : findings.equilibria.list) {
    progress.report("Examining equilibria",
                    static_cast<double>(findings.each.size()) /
                        static_cast<double>(findings.equilibria.list.size()));
    findings.each.push_back(examine(pot, findings, equilibrium));
  }
  for (std::size_t k = 0; k < findings.each.size(); ++k)
    if (findings.each[k].equilibrium.stability == Stability::undetermined)
      context.warnings.push_back(
          "The kinetics have no derivative at equilibrium " +
          std::to_string(k + 1) +
          ", and its stability is undetermined. Run `warren ode` from several "
          "states nearby to see what happens.");
  fit_patterns(context.scenario, findings);
  findings.certificates = certify(pot, findings.equilibria, progress);

  add_findings(pot, findings, context.report);
  print_findings(pot, findings, context.out);
  if (findings.has_transport) {
    write_dispersion(table, findings);
    context.out << "\nThe growth rate of each wave is in " << table.string()
                << ".\n";
  }
  return exit_done;
}

} // namespace

Command analyze_command() {
  return {"analyze",
          "Find the equilibria, their stability, and what can be proved.",
          {},
          run_analyze,
          {"dispersion.csv"}};
}

} // namespace warren
