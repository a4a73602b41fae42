#include "studies/fit/fit_units.hpp"

#include <algorithm>
#include <cctype>
#include <cmath>
#include <functional>
#include <numeric>
#include <optional>

#include <fmt/core.h>

#include "base/text.hpp"

namespace warren {
namespace {

/// None for a mesh or a map, which a fit should not have to read.
std::optional<double> typed_measure(const DomainRequest &domain) {
  if (const auto *box = std::get_if<Box>(&domain.source))
    return std::accumulate(box->size.begin(),
                           box->size.begin() + box->dimension, 1.0,
                           std::multiplies());
  if (const auto *patches = std::get_if<Patches>(&domain.source))
    return std::reduce(patches->areas.begin(), patches->areas.end());
  return std::nullopt;
}

bool heading_mentions(std::string heading, const char *word) {
  for (char &letter : heading)
    letter =
        static_cast<char>(std::tolower(static_cast<unsigned char>(letter)));
  return heading.find(word) != std::string::npos;
}

/// Counts pass as densities if their heading says so, or if they have fractions
/// and start near the model's own density.
bool may_be_totals(const CountSeries &series, double initial_density,
                   std::optional<double> measure) {
  if (heading_mentions(series.column, "densit"))
    return false;
  const auto is_whole = [](const Count &count) {
    return count.value == std::round(count.value);
  };
  if (heading_mentions(series.column, "total") ||
      std::ranges::all_of(series.counts, is_whole))
    return true;
  const double first = series.counts.front().value;
  if (first == initial_density)
    return false;
  // Within a factor of 2 of the density, and nearer to it than to the total.
  const double ratio = first / initial_density;
  return !(ratio > 0.5 && ratio < 2) ||
         (measure &&
          std::abs(std::log(ratio / *measure)) < std::abs(std::log(ratio)));
}

} // namespace

std::string check_units_of_counts(const Scenario &scenario,
                                  const WellMixed &model, const Census &census,
                                  Warnings &warnings) {
  if (!scenario.domain)
    return "";
  const std::optional<double> measure = typed_measure(*scenario.domain);
  if (measure && std::abs(*measure - 1) < 1e-9)
    return "";
  const std::string divisor =
      measure ? fmt::format("the territory's size, {:.6g}", *measure)
              : "the territory's size, which `warren check` prints";

  const std::vector<double> initial = model.initial_state();
  std::vector<std::string> doubtful;
  for (int s = 0; s < model.n_species(); ++s)
    if (!census.series[s].counts.empty() &&
        may_be_totals(census.series[s], initial[s], measure))
      doubtful.push_back("'" + scenario.model.species[s] + "'");
  if (!doubtful.empty())
    warnings.push_back(scenario.domain->location.annotate(fmt::format(
        "the counts of {} are fitted as densities, but may be totals over "
        "this territory. If so, the estimates are wrong for `warren run`: "
        "divide the counts by {}. If they are densities, put the word "
        "\"density\" in their column's heading.",
        as_prose_list(doubtful), divisor)));
  return fmt::format("The counts are taken as mean densities, which are totals "
                     "divided by {}.",
                     divisor);
}

} // namespace warren
