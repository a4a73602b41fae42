#include "studies/verification/validation.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "base/breakdown.hpp"
#include "studies/equilibria/equilibria.hpp"
#include "studies/verification/limit_trial.hpp"

namespace warren {
namespace {

/// The largest error that passes. Finite elements follow the ODE node by node
/// only as far as they resolve it, and keep totals only as well as their linear
/// systems are solved.
double allowed_error(OdeLimit limit, bool is_galerkin) {
  switch (limit) {
  case OdeLimit::no_transport:
    return is_galerkin ? 2e-2 : 1e-3;
  case OdeLimit::uniform_state:
    return 1e-3;
  case OdeLimit::no_kinetics:
    return is_galerkin ? 1e-6 : 1e-9;
  default:
    return 1e-2;
  }
}

/// A refusal of ill-posed equations is right, and any other breakdown is not.
LimitCheck outcome_of(LimitCheck check,
                      const std::function<void(LimitCheck &)> &run) {
  const auto explain = [&](const std::string &words) {
    check.detail = words;
    check.detail[0] = static_cast<char>(std::toupper(check.detail[0]));
  };
  try {
    run(check);
  } catch (const validation::NotApplicable &reason) {
    check.detail = reason.what();
    check.skipped = true;
  } catch (const IllPosed &refusal) {
    explain(refusal.cause + ".");
    check.skipped = true;
  } catch (const ComputationError &error) {
    explain(error.what());
    check.error = HUGE_VAL;
  }
  return check;
}

std::vector<LimitCheck>
check_each_equilibrium(const validation::Subject &subject, LimitCheck blank) {
  const WellMixed well_mixed = subject.mixed();
  const bool uses_time =
      well_mixed.uses_time() ||
      std::ranges::any_of(well_mixed.diffusion_expressions(), [](Expr entry) {
        return entry.uses(Symbol::Kind::time);
      });
  const Equilibria found =
      uses_time ? Equilibria{} : EquilibriumFinder(well_mixed).find_all();
  std::vector<LimitCheck> checks;
  for (const Equilibrium &equilibrium : found.list)
    if (equilibrium.has_all_species())
      checks.push_back(outcome_of(blank, [&](LimitCheck &check) {
        if (equilibrium.has_jacobian()) {
          check_small_wave(subject, well_mixed, equilibrium.state, check);
          return;
        }
        check.skipped = true;
        check.detail = "The kinetics have no derivative at this equilibrium, "
                       "so no wave has a fixed rate of growth.";
      }));
  if (!checks.empty())
    return checks;
  blank.skipped = true;
  blank.detail =
      uses_time ? "The equations change with time, so no wave has a fixed rate "
                  "of growth."
      : found.complete ? "There is no equilibrium with all species present."
                       : "No equilibrium with all species present was found.";
  return {blank};
}

} // namespace

const char *name_of(OdeLimit limit) {
  constexpr std::array names{"no_transport", "uniform_state", "strong_mixing",
                             "small_wave", "no_kinetics"};
  return names.at(static_cast<std::size_t>(limit));
}

std::vector<LimitCheck> check_limit(OdeLimit limit, const Problem &problem,
                                    const SolverUnderTest &solver,
                                    Warnings &warnings, Progress &progress) {
  const validation::Subject subject{problem, solver, warnings, progress};
  const LimitCheck blank{limit, solver.method, 0,
                         allowed_error(limit, solver.is_galerkin)};
  if (solver.is_galerkin && problem.domain.raster() != nullptr)
    return {outcome_of(blank, [](LimitCheck &) {
      throw validation::NotApplicable(
          "The continuum does not run on a raster.");
    })};
  if (limit == OdeLimit::small_wave)
    return check_each_equilibrium(subject, blank);
  return {outcome_of(blank, [&](LimitCheck &check) {
    if (limit == OdeLimit::no_transport)
      check_no_transport(subject, check);
    else if (limit == OdeLimit::uniform_state)
      check_uniform_state(subject, check);
    else if (limit == OdeLimit::strong_mixing)
      check_strong_mixing(subject, check);
    else
      check_no_kinetics(subject, check);
  })};
}

} // namespace warren
