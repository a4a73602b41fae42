#include "methods/stochastic/runaway_watch.hpp"

#include <cmath>

#include <fmt/core.h>

#include "base/breakdown.hpp"
#include "methods/stochastic/counts.hpp"

namespace warren {

void RunawayWatch::look(const JumpProcess &process, const Counts &counts,
                        double time, double draws, double horizon) {
  constexpr double many_animals = 1e7;
  constexpr double draws_between_checks = 3e7;
  constexpr double hopeless_draws = 1e14;
  const Model &model = process.problem.model;
  if (doublings_.empty())
    since_ = time;
  doublings_.resize(process.n_species);

  const std::vector<double> totals = count_animals(counts, process.n_species);
  for (std::size_t s = 0; s < totals.size(); ++s) {
    Doubling &last = doublings_[s];
    const double animals = totals[s];
    if (last.animals == 0 || animals < last.animals)
      last = {animals, time, 0};
    // The last doubling is cut short, so as not to wait for it.
    const bool has_just_passed =
        animals > many_animals && last.animals <= many_animals;
    if (animals <= (has_just_passed ? 1.2 : 2) * last.animals)
      continue;
    const double rate = std::log(animals / last.animals) / (time - last.time);
    if (animals > many_animals && last.rate > 0 && rate > 0.97 * last.rate &&
        rate * (horizon - time) > std::log(most_animals / animals))
      throw BlowUp(model.kinetics_locations.at(s).annotate(fmt::format(
          "'{}' explodes: at time {:.7g} a replicate has {:.3g} of them, and "
          "they double every {:.3g} with no sign of slowing. Add a term that "
          "limits their growth, or end the run sooner. If they do level off, "
          "lower solver.individuals or use the method \"cells\".",
          model.species[s], time, animals, std::log(2) / rate)));
    last = {animals, time, rate};
  }

  draws_ += draws;
  if (draws_ < draws_between_checks)
    return;
  if (draws_ * (horizon - time) > hopeless_draws * (time - since_))
    throw ComputationError(fmt::format(
        "at time {:.7g}, {:.3g} events moved the clock on by only {:.3g}, so "
        "the run would take years. Lower solver.individuals or the fastest "
        "rate, use larger cells, or use the method \"cells\".",
        time, draws_, time - since_));
  draws_ = 0;
  since_ = time;
}

} // namespace warren
