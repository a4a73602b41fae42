#include "solvers/time/error_norm.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include <fmt/core.h>

#include "base/breakdown.hpp"
#include "base/snapshot.hpp"
#include "symbolic/limits.hpp"

namespace warren {
namespace {

constexpr double round_off = std::numeric_limits<double>::epsilon();
constexpr int most_crawling_steps = 5000;

} // namespace

ErrorNorm::ErrorNorm(std::vector<std::string> species, double tolerance,
                     double start, std::span<const double> sizes,
                     double smallest)
    : species_(std::move(species)), tolerance_(tolerance), start_(start),
      smallest_(smallest), peaks_(sizes.size()), speeds_(sizes.size()),
      was_lost_(sizes.size()) {
  restart(sizes);
}

void ErrorNorm::restart(std::span<const double> sizes) {
  sizes_.assign(sizes.begin(), sizes.end());
  for (std::size_t s = 0; s < sizes_.size(); ++s) {
    peaks_[s] = std::max(peaks_[s], sizes_[s]);
    if (sizes_[s] > 0 && sizes_[s] < smallest_ && peaks_[s] > smallest_)
      was_lost_[s] = true;
    if (was_lost_[s] && sizes_[s] > 1e-10 * peaks_[s])
      revived_ = species_[s];
  }
  if (crawling_steps_ == 0)
    sizes_before_crawl_ = sizes_;
}

void ErrorNorm::checkpoint(Snapshot &snapshot) {
  snapshot.keep("start", start_);
  snapshot.keep("time_scale", time_scale_);
  snapshot.keep("sizes", sizes_);
  snapshot.keep("peaks", peaks_);
  snapshot.keep("speeds", speeds_);
  snapshot.keep("sizes_before_crawl", sizes_before_crawl_);
  snapshot.keep("was_lost", was_lost_);
  snapshot.keep("crawling_steps", crawling_steps_);
  std::string revived = revived_.value_or("");
  snapshot.keep("revived", revived);
  if (!revived.empty())
    revived_ = revived;
}

double ErrorNorm::shortest_step(double time) const {
  return 4 * round_off * std::abs(time) + 1e-40 * time_scale_;
}

double ErrorNorm::negligible_step(double time) const {
  return std::max(1e-11 * std::max(time - start_, time_scale_),
                  64 * shortest_step(time));
}

double ErrorNorm::error_of(const TrialStep &trial) {
  const std::vector<double> &errors = trial.errors;
  const bool negligible = trial.length() <= negligible_step(trial.from);
  // Brief enough for a species to appear in, at any instant of the step.
  const bool is_brief =
      trial.length() <=
      1e-3 * tolerance_ * std::max(trial.from - start_, time_scale_);
  double worst = 0;
  for (std::size_t s = 0; s < errors.size(); ++s) {
    const double size = std::max(
        {negligible ? peaks_[s] : sizes_[s], trial.sizes[s], smallest_});
    double ratio = errors[s] / size / tolerance_;
    if (!std::isfinite(errors[s]) || !std::isfinite(size))
      ratio = HUGE_VAL;
    else if (sizes_[s] <= smallest_ &&
             (negligible || (is_brief && errors[s] < size / 2)))
      ratio = std::min(ratio, 1.0);
    // Of several that are no numbers, the largest most likely spoilt the rest.
    const bool worse =
        ratio > worst || (std::isinf(ratio) && sizes_[s] > sizes_[worst_]);
    if (worse) {
      worst = ratio;
      worst_ = s;
    }
  }
  worst_is_finite_ = std::isfinite(worst);
  return worst;
}

double ErrorNorm::error_against_motion(const TrialStep &trial) const {
  double worst = 0;
  for (std::size_t s = 0; s < trial.changes.size(); ++s) {
    if (sizes_[s] <= smallest_)
      continue;
    const double change =
        std::max(trial.changes[s], speeds_[s] * trial.length());
    const double size = std::max({sizes_[s], change, smallest_});
    worst = std::max(worst, trial.errors[s] / (std::sqrt(tolerance_) * change +
                                               trial.noise * size));
  }
  return worst;
}

/// A decay ends by itself, however short the steps that follow it.
bool ErrorNorm::is_decay(std::span<const double> sizes) const {
  bool falls = false;
  for (std::size_t s = 0; s < sizes.size(); ++s) {
    if (sizes[s] > 1.000001 * sizes_[s])
      return false;
    falls = falls || sizes[s] < 0.999 * sizes_[s];
  }
  return falls;
}

void ErrorNorm::accept(const TrialStep &trial, double possible) {
  const double time = trial.from;
  const bool crawls =
      std::max(trial.length(), possible) <= 16 * negligible_step(time) &&
      !is_decay(trial.sizes);
  crawling_steps_ = crawls ? crawling_steps_ + 1 : 0;
  for (std::size_t s = 0; s < trial.changes.size() && trial.to > time; ++s)
    speeds_[s] = trial.changes[s] / trial.length();
  restart(trial.sizes);
  if (crawling_steps_ > most_crawling_steps)
    give_up(time);
}

void ErrorNorm::reject(double time, double dt) const {
  if (dt <= 1.5 * shortest_step(time))
    give_up(time);
}

void ErrorNorm::give_up(double time) const {
  std::size_t fastest = worst_;
  const auto growth = [&](std::size_t s) {
    return sizes_before_crawl_[s] > 0 ? sizes_[s] / sizes_before_crawl_[s] : 0;
  };
  for (std::size_t s = 0; s < sizes_.size(); ++s)
    if (growth(s) > 2 * growth(fastest) && growth(s) > 2)
      fastest = s;

  if (growth(fastest) > 1.2 || sizes_[fastest] > 1e100)
    throw BlowUp(fmt::format(
        "'{}' blows up at time {:.7g}, where it has reached {:.3g}. Give its "
        "growth a limit, or end the run earlier.",
        species_[fastest], time, sizes_[fastest]));
  if (!worst_is_finite_)
    throw ComputationError(fmt::format(
        "The rate of change of '{}' stops being a finite number at time "
        "{:.7g}. {}",
        species_[worst_], time, advice_on_undefined_values));
  throw ComputationError(fmt::format(
      "'{}' changes too abruptly at time {:.7g} for any step to follow. Look "
      "for a rate that grows without bound there, or a condition that keeps "
      "switching, and smooth it.",
      species_[worst_], time));
}

} // namespace warren
