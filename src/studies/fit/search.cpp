#include "studies/fit/search.hpp"

#include <algorithm>
#include <cmath>

#include "studies/fit/assessment.hpp"

namespace warren::inference {
namespace {

// In the units of Misfit::work.
constexpr double ample_work = 2e9; ///< Enough, if some starts agree.
constexpr double most_work = 1e10;
constexpr int most_starts = 400;
constexpr int finalists = 4;

/// A cycle that runs once more between each two counts fits just as well, so
/// unseen swings must earn their place.
double merit(const Misfit &misfit, const Trial &trial, const Pass &pass) {
  return (trial.loss + 100 * misfit.noise(0, pass)) *
         (trial.swings_unseen ? 3 : 1);
}

void put_in_order(std::vector<Candidate> &candidates, const Misfit &misfit,
                  const Pass &pass) {
  std::ranges::stable_sort(candidates, {}, [&](const Candidate &candidate) {
    return merit(misfit, candidate.trial, pass);
  });
}

/// Those within a tenth of one count's share of the least loss.
int count_agreeing(const std::vector<Candidate> &candidates,
                   const Misfit &misfit, const Pass &pass) {
  if (candidates.empty())
    return 0;
  const Trial &best = candidates.front().trial;
  const double level =
      best.loss * (1 + 0.1 / static_cast<double>(best.residuals.size())) +
      1000 * misfit.noise(0, pass);
  return static_cast<int>(
      std::ranges::count_if(candidates, [&](const Candidate &candidate) {
        return candidate.is_independent && candidate.trial.loss <= level &&
               candidate.trial.swings_unseen == best.swings_unseen;
      }));
}

/// Residuals that are no mere noise may hide a better optimum with a small
/// basin, so they call for many more starts.
bool is_settled(const SearchResult &result, const Misfit &misfit,
                const Pass &pass, double work) {
  if (result.candidates.empty())
    return false;
  const Trial &best = result.candidates.front().trial;
  const bool is_exact = best.loss <= 1000 * misfit.noise(0, pass);
  const bool is_clean = !best.swings_unseen &&
                        std::ranges::none_of(assess_species(misfit, best, pass),
                                             [](const SpeciesFit &species) {
                                               return species.is_systematic ||
                                                      species.explained < 0.5;
                                             });
  if (is_clean && is_exact && (result.starts >= 12 || work > ample_work / 10))
    return true;
  if (is_clean)
    return result.agreeing_starts >= 3 &&
           (result.starts >= 40 || work > ample_work / 2);
  return result.agreeing_starts >= 3 &&
         (result.starts >= most_starts / 2 || work > 2 * ample_work);
}

bool is_near(const Point &a, const Point &b) {
  return std::ranges::equal(
      a, b, [](double x, double y) { return std::abs(x - y) < 0.05; });
}

/// Scouts stop early, so the best few that differ go on before one is chosen.
void compare_finalists(std::vector<Candidate> &candidates, Misfit &misfit,
                       Pass pass) {
  pass.tolerance = 1e-8;
  pass.patience *= 10;
  std::vector<Point> seen;
  const double cut = 3 * merit(misfit, candidates.front().trial, pass) +
                     1000 * misfit.noise(0, {pass.loss, scouting_tolerance});
  for (Candidate &candidate : candidates) {
    const Point &x = candidate.trial.x;
    if (seen.size() == finalists || candidate.trial.loss > cut)
      break;
    if (std::ranges::any_of(seen, [&](auto &old) { return is_near(old, x); }))
      continue;
    seen.push_back(x);
    Descent descent = descend(misfit, x, pass, misfit.coordinates.box(),
                              {std::min(300, misfit.problem.request.iterations),
                               1e-7, misfit.work() + ample_work / finalists});
    if (descent.best.is_sound())
      candidate.trial = std::move(descent.best);
  }
}

} // namespace

SearchResult search(Misfit &misfit, const Starter &starter,
                    const FitControls &controls) {
  const FitRequest &request = misfit.problem.request;
  Pass pass{request.loss, scouting_tolerance, 1};
  SearchResult result;
  std::vector<Candidate> &found = result.candidates;
  const double first_work = misfit.work();
  for (double work = 0; result.starts < most_starts;) {
    const Effort effort{std::min(150, request.iterations), 1e-5,
                        misfit.work() + most_work / 20};
    Candidate candidate =
        starter(result.starts++, found.empty() ? nullptr : &found.front().trial,
                pass, effort);
    if (candidate.trial.is_sound()) {
      found.push_back(std::move(candidate));
      put_in_order(found, misfit, pass);
      // Only the best needs its residuals, which may be many.
      for (std::size_t k = 1; k < found.size(); ++k)
        found[k].trial.jacobian.resize(0, 0);
    } else if (found.empty() && result.starts % 4 == 0) {
      pass.patience = std::min(4 * pass.patience, 64);
    }
    result.agreeing_starts = count_agreeing(found, misfit, pass);
    work = misfit.work() - first_work;
    controls.progress->report(
        "Searching",
        std::max(work / most_work,
                 static_cast<double>(result.starts) / most_starts));
    result.interrupted = controls.progress->cancelled();
    if (result.interrupted || (work > most_work && result.starts >= 8) ||
        is_settled(result, misfit, pass, work))
      break;
  }
  if (!found.empty() && !result.interrupted &&
      request.start != FitStart::network) {
    compare_finalists(found, misfit, pass);
    put_in_order(found, misfit, pass);
    result.agreeing_starts = count_agreeing(found, misfit, pass);
  }
  return result;
}

} // namespace warren::inference
