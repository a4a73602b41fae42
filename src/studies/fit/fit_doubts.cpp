// What a fit does not show, in an ecologist's words.

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "base/text.hpp"
#include "studies/fit/fit_study.hpp"

namespace warren {
namespace {

template <class Test>
std::string estimates_that(const FitResult &result, const Test &passes) {
  std::vector<std::string> names;
  for (const Estimate &estimate : result.estimates)
    if (passes(estimate))
      names.push_back("'" + estimate.name + "'");
  return as_prose_list(names);
}

std::string estimates_standing(const FitResult &result, Standing standing) {
  return estimates_that(result, [&](const Estimate &estimate) {
    return estimate.standing == standing;
  });
}

void warn_of_one(const Estimate &estimate, const Unknown &unknown,
                 Warnings &warnings) {
  const bool is_parameter = unknown.symbol.kind == Symbol::Kind::parameter;
  if (estimate.standing == Standing::at_lower_bound ||
      estimate.standing == Standing::at_upper_bound)
    warnings.push_back(fmt::format(
        "'{}' sits on its {} bound, {:g}, so it has no standard error, and the "
        "others' take it as fixed.{}",
        estimate.name,
        estimate.standing == Standing::at_lower_bound ? "lower" : "upper",
        estimate.value,
        unknown.bounds || !is_parameter
            ? ""
            : " To let it change sign, give it the bounds [-inf, inf]."));
  if (is_parameter && !unknown.bounds && estimate.value * estimate.guess < 0)
    warnings.push_back(
        fmt::format("'{}' has changed sign, to {:.4g}, because that fits "
                    "clearly better. If "
                    "it makes no sense, give it the bounds {}.",
                    estimate.name, estimate.value,
                    estimate.guess > 0 ? "[0, inf]" : "[-inf, 0]"));
}

void warn_of_estimates(const FitStudyResult &findings, Warnings &warnings) {
  const FitResult &result = findings.result;
  for (const std::vector<int> &set : result.confounded) {
    std::vector<std::string> names;
    for (const int k : set)
      names.push_back("'" + result.estimates[k].name + "'");
    warnings.push_back(
        "The data cannot tell apart " + as_prose_list(names) +
        ": a change in one is made up by the rest, so their "
        "values are one choice of many. Take one out of 'free'.");
  }
  if (const std::string names =
          estimates_standing(result, Standing::undetermined);
      !names.empty())
    warnings.push_back("The data do not determine " + names +
                       ": very different values fit as well. Fix or bound "
                       "such an unknown, or simplify the model.");
  if (const std::string names =
          estimates_standing(result, Standing::understated);
      !names.empty())
    warnings.push_back("Do not trust the standard error of " + names +
                       ": values four errors away or more fit about as well. "
                       "Fix or bound what "
                       "you know, or add counts.");
  if (!estimates_standing(result, Standing::unassessed).empty())
    warnings.emplace_back("There are no more counts than unknowns, so there "
                          "are no standard errors. Add counts, or free fewer.");
  for (std::size_t k = 0; k < result.estimates.size(); ++k)
    warn_of_one(result.estimates[k], findings.request.unknowns[k], warnings);
}

void warn_of_optimum(const FitStudyResult &findings, Warnings &warnings) {
  const FitResult &result = findings.result;
  const bool searched = findings.request.start != FitStart::given;
  std::vector<std::string> poor;
  for (std::size_t s = 0; s < result.species.size(); ++s)
    if (result.species[s].is_poor && std::isnan(result.species[s].explained))
      warnings.push_back(fmt::format(
          "The fit is poor: the counts of '{}' are constant, and it misses "
          "them "
          "by {:.3g}. Look at the plot before you use the estimates.",
          findings.well_mixed.model().species[s], result.species[s].rmse));
    else if (result.species[s].is_poor)
      poor.push_back(fmt::format(
          "{:.0f}% for '{}'", 100 * std::max(result.species[s].explained, 0.0),
          findings.well_mixed.model().species[s]));
  if (!poor.empty())
    warnings.push_back(fmt::format(
        "The fit is poor: of the counts' variance it explains {}. {} Look at "
        "the plot before you use the estimates or their errors.",
        as_prose_list(poor),
        findings.request.start == FitStart::automatic
            ? "The model may not suit the data, or the counts be mostly noise."
            : "This may be only a local optimum, so try start = \"auto\"."));
  if (searched && result.agreeing_starts == 1)
    warnings.push_back(fmt::format(
        "Only one of {} starts reached this loss, so there may be a lower one. "
        "Try another seed, or give bounds.",
        result.starts));
  if (result.swings_unseen)
    warnings.emplace_back(
        "The fitted model rises and falls mostly between the counts, where the "
        "data cannot check it. Unless you expect that, bound its rates.");
}

} // namespace

Warnings fit_warnings(const FitStudyResult &findings) {
  Warnings warnings;
  if (findings.result.converged) {
    warn_of_optimum(findings, warnings);
    warn_of_estimates(findings, warnings);
  }
  return warnings;
}

std::vector<std::string> fit_cautions(const FitStudyResult &findings) {
  const FitResult &result = findings.result;
  std::vector<std::string> cautions;
  if (!result.converged)
    return cautions;
  if (findings.request.start == FitStart::given)
    cautions.emplace_back("This is the optimum nearest to the file's values. "
                          "start = \"auto\" looks for others.");
  for (std::size_t s = 0; s < result.species.size(); ++s)
    if (const SpeciesFit &species = result.species[s]; species.is_systematic)
      cautions.push_back(fmt::format(
          "The residuals of '{}' come in runs (autocorrelation {:.2f}), so the "
          "model misses something. The standard errors assume independent "
          "noise, and may be {:.2g} times too small.",
          findings.well_mixed.model().species[s], species.autocorrelation,
          std::sqrt((1 + species.autocorrelation) /
                    (1 - species.autocorrelation))));
  if (const std::string names = estimates_that(
          result,
          [](const Estimate &estimate) {
            return estimate.robust_std_error > 1.5 * estimate.std_error;
          });
      !names.empty() && result.degrees_of_freedom >= 20)
    cautions.push_back(
        "Some counts scatter more than others. Allowing for that, as "
        "robust_std_error in fit.json does, raises the standard error of " +
        names + " by over half. Another loss may suit the data better.");

  std::vector<std::string> pairs;
  for (int a = 0; a < result.correlations.rows(); ++a)
    for (int b = 0; b < a; ++b)
      if (std::abs(result.correlations(a, b)) > 0.99)
        pairs.push_back("'" + result.estimates[b].name + "' from '" +
                        result.estimates[a].name + "'");
  if (!pairs.empty())
    cautions.push_back("With correlations beyond 0.99, the data can hardly "
                       "tell " +
                       as_prose_list(pairs) + ".");
  return cautions;
}

} // namespace warren
