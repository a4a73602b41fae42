#include "methods/well_mixed/ode_stepper.hpp"

#include <algorithm>
#include <cmath>

#include "methods/well_mixed/root_finding.hpp"

namespace warren {
namespace {

/// Below the first, errors are absolute, and below the second a density is 0.
constexpr double least_followed = 1e-280;
constexpr double least_density = 1e-290;
/// Looser tolerances serve searches, which can do without the test against
/// motion, and with implicit steps of low order.
constexpr double tight_tolerance = 1e-8;
/// A species that appears counts as this share of what a full step would bring,
/// since the round-off in a source such as u - L is not relative to its size.
constexpr double early_share = 1e-4;
/// Within this share of a step's end, the dense output is as good as a step.
constexpr double near_an_end = 1e-3;
/// A run that gains under this share of its time in so many steps is stuck
/// between switches.
constexpr std::int64_t steps_between_watches = 200'000;
constexpr double least_progress = 2e-3;

OdeProblem with_full_lists(OdeProblem problem) {
  const std::size_t n = problem.system.species().size();
  problem.non_negative.resize(n);
  problem.least_sizes.resize(n);
  problem.least_row_sizes.resize(n);
  return problem;
}

} // namespace

OdeStepper::OdeStepper(OdeProblem problem)
    : AdaptiveStepper(ErrorNorm({}, 1, 0, {})),
      problem_(with_full_lists(std::move(problem))),
      n_(static_cast<int>(problem_.system.species().size())),
      width_(problem_.system.width()), names_(problem_.system.species()),
      schemes_(problem_.system, problem_.non_negative) {
  for (int s = 0; s < n_ && width_ > 1; ++s)
    names_.push_back("the sensitivity of " + names_[s]);
}

void OdeStepper::begin(double time, std::span<const double> state,
                       double tolerance) {
  start_ = last_watch_ = time_ = time;
  u_.assign(state.begin(), state.end());
  floors_ = problem_.least_sizes;
  early_floors_.assign(n_, 0);
  is_implicit_ = false;
  is_unique_ = true;
  votes_to_switch_ = 0;
  steps_ = implicit_steps_ = 0;
  find_sizes(u_, work_);
  reset(ErrorNorm(names_, tolerance, time, work_, least_followed));
  cross_switch(time);
}

void OdeStepper::set_state(std::span<const double> state) {
  std::ranges::copy(state, u_.begin());
  find_sizes(u_, work_);
  note_new_state(work_);
  cross_switch(time_);
}

void OdeStepper::cross_switch(double after) {
  time_ = after;
  problem_.system.choose_modes(time_, u_);
  schemes_.forget_start();
}

void OdeStepper::apply(const Event &event) {
  auto program = event_programs_.find(&event);
  if (program == event_programs_.end())
    program =
        event_programs_
            .emplace(&event, problem_.system.program_for(event.densities()))
            .first;
  std::vector<double> rows(event.changes.size() * width_);
  problem_.system.evaluate(program->second, time_, u_, rows);
  std::vector<double> state = u_;
  for (std::size_t k = 0; k < event.changes.size(); ++k) {
    if (!std::isfinite(rows[k * width_]))
      throw_undefined_change(event.changes[k], time_);
    std::copy_n(&rows[k * width_], width_,
                &state[event.changes[k].species * width_]);
  }
  set_state(state);
}

void OdeStepper::step(double until) {
  AdaptiveStepper::step(time_, until);
  if (steps_ % steps_between_watches != 0)
    return;
  if (time_ - last_watch_ < least_progress * (time_ - start_))
    norm().reject(time_, 0);
  last_watch_ = time_;
}

void OdeStepper::find_sizes(const std::vector<double> &state,
                            std::vector<double> &sizes) const {
  sizes.resize(names_.size());
  for (int s = 0; s < n_; ++s) {
    const double *row = &state[s * width_];
    sizes[s] = std::max({std::abs(row[0]), floors_[s], early_floors_[s]});
    if (width_ == 1)
      continue;
    double size = std::max(sizes[s], problem_.least_row_sizes[s]);
    for (int c = 1; c < width_; ++c)
      size = std::max(size, std::abs(row[c]));
    sizes[n_ + s] = size;
  }
}

std::vector<double> OdeStepper::speeds(double time) {
  const std::vector<double> &f = schemes_.start_rates(time, u_);
  std::vector<double> result(n_);
  for (int s = 0; s < n_; ++s)
    result[s] = std::abs(f[s * width_]);
  return result;
}

void OdeStepper::measure(TrialStep &trial) const {
  find_sizes(schemes_.result, trial.sizes);
  trial.errors.resize(names_.size());
  trial.changes.resize(norm().tolerance() <= tight_tolerance ? n_ : 0);
  for (int s = 0; s < n_; ++s) {
    const double *errors = &schemes_.errors[s * width_];
    trial.errors[s] = std::abs(errors[0]);
    if (!trial.changes.empty())
      trial.changes[s] = std::abs(schemes_.result[s * width_] - u_[s * width_]);
    if (width_ == 1)
      continue;
    double largest = 0;
    double zero_if_finite = 0;
    for (int c = 1; c < width_; ++c) {
      largest = std::max(largest, std::abs(errors[c]));
      zero_if_finite += 0 * errors[c];
    }
    trial.errors[n_ + s] =
        problem_.sensitivity_weight * largest + zero_if_finite;
  }
}

void OdeStepper::attempt(TrialStep &trial) {
  is_at_switch_ = was_changed_ = false;
  trial.error_order = 5;
  trial.noise = is_implicit_ ? 1e-13 : 1e-15;
  if (!is_implicit_) {
    schemes_.explicit_step(trial.from, trial.to, u_);
  } else {
    const double tolerance = norm().tolerance();
    const auto is_done = [&](int order) {
      trial.error_order = order;
      if (tolerance <= tight_tolerance)
        return order == 6;
      // Enough, if the next step could be half as long again.
      measure(trial);
      bool is_ample = true;
      for (int s = 0; s < n_; ++s)
        is_ample &= trial.errors[s] <=
                    std::pow(0.55, order) * tolerance * trial.sizes[s];
      return is_ample || order == 4;
    };
    schemes_.implicit_step(trial.from, trial.to, u_, norm().sizes(), is_done);
  }
  for (int s = 0, k = 0; s < n_; ++s, k += width_)
    if (const double size = std::abs(schemes_.result[k]);
        u_[k] == 0 && std::abs(schemes_.errors[k]) < 0.1 * size)
      early_floors_[s] = std::max(early_floors_[s], early_share * size);
  measure(trial);
}

/// Steps again, to just past the crossing that the dense output shows, until
/// that lies close to an end of the step.
void OdeStepper::end_at_first_switch(TrialStep &trial) {
  constexpr int most_rounds = 8;
  for (int round = 0;; ++round) {
    const std::optional<double> share = first_crossing(
        problem_.system, schemes_, trial.from, trial.to, u_, work_);
    if (!share)
      return;
    const double beyond =
        std::lerp(trial.from, trial.to, *share * (1 + near_an_end / 4));
    if (*share < near_an_end || *share > 1 - near_an_end ||
        round == most_rounds || beyond == trial.from) {
      trial.to = std::lerp(trial.from, trial.to, *share);
      schemes_.result = work_;
      find_sizes(work_, trial.sizes);
      for (double &error : trial.errors)
        error *= *share;
      is_at_switch_ = was_changed_ = true;
      return;
    }
    trial.to = beyond;
    attempt(trial);
  }
}

/// An overshoot of zero counts as an error, and is then taken back.
bool OdeStepper::constrain(TrialStep &trial) {
  const double planned_end = trial.to;
  if (problem_.system.has_switches())
    end_at_first_switch(trial);
  for (int s = 0; s < n_; ++s)
    if (double &density = schemes_.result[s * width_];
        problem_.non_negative[s] && density < least_density && density != 0) {
      // At a switch that zero itself sets, the overshoot is only round-off.
      if (!is_at_switch_ || -density > 1e-12 * norm().sizes()[s])
        trial.errors[s] = std::max(trial.errors[s], -density);
      density = 0;
      trial.sizes[s] = floors_[s];
      was_changed_ = true;
    }
  return was_changed_ || trial.to != planned_end;
}

void OdeStepper::accept(const TrialStep &trial) {
  time_ = trial.to;
  work_ = u_;
  u_ = schemes_.result;
  ++steps_;
  implicit_steps_ += is_implicit_ ? 1 : 0;
  for (int s = 0, k = 0; s < n_; ++s, k += width_) {
    if (!problem_.non_negative[s])
      floors_[s] =
          std::max(floors_[s], problem_.share_of_peak * std::abs(u_[k]));
    // The floor ends once the species has passed it, or has stopped growing.
    if (std::abs(u_[k]) > early_floors_[s] ||
        std::abs(u_[k]) <= std::abs(work_[k]))
      early_floors_[s] = 0;
  }
  schemes_.go_on_from_result();
  if (was_changed_)
    schemes_.forget_start();
  if (is_at_switch_)
    is_unique_ &= problem_.system.cross(time_, u_);
  choose_scheme();
}

/// Accuracy alone keeps an explicit step's stiffness under about 20
/// tolerance^(1/5), and stability keeps it under 3.3.
void OdeStepper::choose_scheme() {
  const double threshold = norm().tolerance() < 1e-6 ? 0.7 : 2;
  const bool other_is_better = (schemes_.stiffness > threshold) != is_implicit_;
  votes_to_switch_ = other_is_better ? votes_to_switch_ + 2
                                     : std::max(votes_to_switch_ - 1, 0);
  if (votes_to_switch_ > (norm().tolerance() < 1e-6 ? 60 : 20)) {
    is_implicit_ = !is_implicit_;
    votes_to_switch_ = 0;
  }
}

} // namespace warren
