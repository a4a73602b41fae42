#include "solvers/time/explicit_stepper.hpp"

#include <cmath>

#include "base/snapshot.hpp"
#include "solvers/time/spectral_radius.hpp"

namespace warren {
namespace {

/// Below this share of the ladder's stability_bound, the second-order scheme
/// saves too little to make up for its lower order.
constexpr double worth_stabilising = 1;
/// The ladder estimates the error of a lower order than it keeps, and so does
/// far better than asked. To be as accurate, the second order must do so too.
constexpr double second_order_caution = 8;
/// After a cell was overdrawn, the short tableaux are left out for so many
/// steps.
constexpr int steps_wary_after_mending = 16;
/// Round-off grows with the square of the stages.
constexpr int most_stages = 400;

std::vector<double> magnitudes(const std::vector<Extent> &extents) {
  std::vector<double> result(extents.size());
  std::ranges::transform(extents, result.begin(), &Extent::magnitude);
  return result;
}

} // namespace

ExplicitStepper::ExplicitStepper(FusedSystem &system, Columns &u, double start,
                                 double tolerance)
    : system_(system), u_(u), stages_(std::make_unique<RungeKutta>(system, u)),
      radius_(std::make_unique<SpectralRadius>(system, *stages_)),
      judge_(system.species(), tolerance, start, sizes_of(u)) {}

ExplicitStepper::~ExplicitStepper() = default;

std::int64_t ExplicitStepper::evaluations() const {
  return stages_->evaluations();
}

double ExplicitStepper::spectral_radius() const { return radius_->value(); }

std::vector<double> ExplicitStepper::sizes_of(const Columns &state) const {
  Extents extents(system_);
  system_.for_each_block(
      [&](const Block &block) { extents.record(block, block.of(state)); });
  return magnitudes(extents.by_species());
}

void ExplicitStepper::checkpoint(Snapshot &snapshot) {
  snapshot.keep("schemes", *stages_);
  snapshot.keep("radius", *radius_);
  snapshot.keep("judge", judge_);
  snapshot.keep("wanted", wanted_);
  snapshot.keep("stabilised", stabilised_);
  snapshot.keep("just_rejected", just_rejected_);
  snapshot.keep("wary_steps", wary_steps_);
  snapshot.keep("steps_until_probe", steps_until_probe_);
  snapshot.keep("probe_interval", probe_interval_);
}

void ExplicitStepper::restart() {
  stages_->forget_rates();
  radius_->doubt();
  judge_.restart(sizes_of(u_));
}

/// A small part of the shortest time in which anything changes much.
void ExplicitStepper::guess_first_step(double time, double until) {
  const std::vector<double> speeds = sizes_of(stages_->rates(time));
  double fastest = std::max(radius_->value(), 1 / (until - time));
  for (std::size_t s = 0; s < speeds.size(); ++s)
    if (const double rate = speeds[s] / judge_.sizes()[s]; std::isfinite(rate))
      fastest = std::max(fastest, rate);
  judge_.set_time_scale(1 / fastest);
  wanted_ = 0.25 / fastest;
}

void ExplicitStepper::choose_order(double remaining) {
  const double stability_bound = std::min(wanted_, remaining) *
                                 radius_->value() /
                                 tableaux().back().stability_bound;
  if (stabilised_ && stability_bound < worth_stabilising) {
    stabilised_ = false;
    // Wait longer after each visit that accuracy, not a frame, has ended.
    if (wanted_ <= remaining) {
      probe_interval_ = std::min(2 * probe_interval_, 256);
      steps_until_probe_ = probe_interval_;
    }
  } else if (!stabilised_ && stability_bound > 1 && --steps_until_probe_ < 0) {
    stabilised_ = true;
  }
}

/// Also chooses the scheme: the one that covers the most time for its stages.
double ExplicitStepper::choose_step(double remaining) {
  choose_order(remaining);
  const double radius = radius_->value();
  const double limit = stabilised_
                           ? RungeKutta::legendre_stability_bound(most_stages)
                           : tableaux().back().stability_bound;
  if (wanted_ * radius > 2 * limit)
    wanted_ = 2 * limit / radius;
  const auto within = [&](double wanted, double stability_bound) {
    const double dt =
        wanted * radius > stability_bound ? stability_bound / radius : wanted;
    // Equal steps, so that the last is no sliver.
    return remaining / std::ceil(remaining / dt * (1 - 1e-9));
  };
  if (stabilised_)
    return within(wanted_, limit);
  const auto step_of = [&](const Tableau &tableau) {
    return within(tableau.step_scale * wanted_, tableau.stability_bound);
  };
  tableau_ = &*std::ranges::max_element(
      wary_steps_ > 0 ? strong_stability_tableau() : tableaux().begin(),
      tableaux().end(), {}, [&](const Tableau &tableau) {
        return step_of(tableau) / tableau.n_stages();
      });
  return step_of(*tableau_);
}

ExplicitStepper::Outcome ExplicitStepper::attempt(double from, double to) {
  const double dt = to - from;
  const double stability_bound = std::min(
      dt * radius_->value(), RungeKutta::legendre_stability_bound(most_stages));
  const Trial trial =
      stabilised_
          ? stages_->try_stabilised(
                from, to, RungeKutta::legendre_stages_for(stability_bound))
          : stages_->try_fourth_order(from, to, *tableau_);

  Outcome outcome{0, false, magnitudes(trial.state)};
  std::vector<double> errors = magnitudes(trial.error);
  if (stabilised_)
    for (double &error : errors)
      error *= second_order_caution;
  outcome.error = judge_.weigh(from, dt, errors, outcome.sizes);
  if (outcome.error > 1)
    return outcome;

  std::vector<double> least(trial.state.size());
  std::ranges::transform(trial.state, least.begin(), &Extent::least);
  const std::vector<double> changes =
      system_.constrain(to, stages_->result(), least);
  if (changes.empty()) {
    // This test must not shorten steps that resolve even the fastest rate, or
    // a condition that keeps switching would bring the run to a halt.
    const double resolved = std::pow(dt * radius_->value() / 0.5, 3);
    const double noise = 1e-14 * (100 + stability_bound);
    const double against_motion =
        judge_.weigh_motion(errors, magnitudes(trial.change), noise);
    outcome.error = std::max(outcome.error, std::min(against_motion, resolved));
    return outcome;
  }
  for (std::size_t s = 0; s < changes.size(); ++s)
    errors[s] = std::max(errors[s], changes[s]);
  outcome.sizes = sizes_of(stages_->result());
  outcome.error = judge_.weigh(from, dt, errors, outcome.sizes);
  outcome.mended = true;
  return outcome;
}

/// The estimated error goes as dt^3 or dt^4.
void ExplicitStepper::learn(double dt, double error, bool was_cut_short) {
  const double ideal = 0.85 * std::pow(error, stabilised_ ? -1.0 / 3 : -0.25);
  const double factor = std::clamp(ideal, 0.1, just_rejected_ ? 1.0 : 5.0);
  just_rejected_ = error > 1;
  // A step that was short only to land on time says little about longer ones.
  wanted_ =
      was_cut_short && ideal > 1 ? std::max(wanted_, dt * factor) : dt * factor;
}

double ExplicitStepper::step(double time, double until) {
  for (int rejections = 0;; ++rejections) {
    radius_->update(time, u_, judge_.sizes());
    if (wanted_ == 0)
      guess_first_step(time, until);
    const double dt =
        std::max(choose_step(until - time), judge_.shortest_step(time));
    const double to = dt >= until - time ? until : std::min(time + dt, until);

    Outcome outcome = attempt(time, to);
    wary_steps_ = outcome.mended ? steps_wary_after_mending
                                 : std::max(wary_steps_ - 1, 0);
    learn((to - time) / (stabilised_ ? 1 : tableau_->step_scale), outcome.error,
          to == until && 5 * dt < wanted_);
    if (outcome.error <= 1) {
      for (std::size_t s = 0; s < outcome.sizes.size(); ++s)
        if (judge_.sizes()[s] == 0 && outcome.sizes[s] > 0)
          radius_->doubt();
      judge_.accept(time, to - time, std::move(outcome.sizes));
      stages_->accept(outcome.mended);
      return to;
    }
    judge_.reject(time, to - time);
    // A wild error smells of instability.
    if (rejections == 0 && outcome.error > 4)
      radius_->doubt();
  }
}

} // namespace warren
