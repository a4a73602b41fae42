#include "solvers/time/explicit_stepper.hpp"

#include <cmath>

#include "base/snapshot.hpp"

namespace warren {
namespace {

/// The fourth-order schemes estimate the error of a lower order than they keep,
/// and so do far better than asked. To be as accurate, the second order must do
/// so too.
constexpr double second_order_caution = 8;
/// After a cell was overdrawn, the shortest schemes are left out for so many
/// steps.
constexpr int steps_wary_after_limiting = 16;
/// Round-off grows with the square of the stages.
constexpr int most_stages = 400;
/// C in |R(z) - exp(z)| = C |z|^(order + 1), for the worst scheme of each
/// order.
constexpr double fourth_order_error_constant = 0.006;
constexpr double second_order_error_constant = 0.07;

std::vector<double> magnitudes(const std::vector<Extent> &extents) {
  std::vector<double> result(extents.size());
  std::ranges::transform(extents, result.begin(), &Extent::magnitude);
  return result;
}

std::vector<double> sizes_of(FusedSystem &system, const Columns &state) {
  Extents extents(system);
  system.for_each_block(
      [&](const Block &block) { extents.record(block, block.of(state)); });
  return magnitudes(extents.by_species());
}

} // namespace

ExplicitStepper::ExplicitStepper(FusedSystem &system, Columns &u, double start,
                                 double tolerance)
    : AdaptiveStepper(
          ErrorNorm(system.species(), tolerance, start, sizes_of(system, u))),
      system_(system), u_(u), stages_(system, u), radius_(system, stages_) {}

void ExplicitStepper::checkpoint(Snapshot &snapshot) {
  checkpoint_controller(snapshot);
  snapshot.keep("schemes", stages_);
  snapshot.keep("radius", radius_);
  snapshot.keep("stabilised", stabilised_);
  snapshot.keep("wary_steps", wary_steps_);
  snapshot.keep("steps_until_probe", steps_until_probe_);
  snapshot.keep("probe_interval", probe_interval_);
}

void ExplicitStepper::restart() {
  stages_.forget_rates();
  radius_.doubt();
  note_new_state(sizes_of(system_, u_));
}

std::vector<double> ExplicitStepper::speeds(double time) {
  return sizes_of(system_, stages_.rates(time));
}

double ExplicitStepper::prepare(double time) {
  old_sizes_ = norm().sizes();
  radius_.update(time, u_, old_sizes_);
  return radius_.value();
}

/// The second-order scheme is tried when the fourth order is held back by
/// stability alone.
void ExplicitStepper::choose_order(const StepRequest &request) {
  const double accurate = std::min(request.wanted, request.longest);
  const bool is_stiff =
      std::min(accurate, request.remaining) * radius_.value() >
      tableaux().back().stability_bound;
  if (stabilised_ && !is_stiff) {
    stabilised_ = false;
    // Wait longer after each visit that accuracy, not a frame, has ended.
    if (accurate <= request.remaining) {
      probe_interval_ = std::min(2 * probe_interval_, 256);
      steps_until_probe_ = probe_interval_;
    }
  } else if (!stabilised_ && is_stiff && --steps_until_probe_ < 0) {
    stabilised_ = true;
  }
}

/// Also chooses the scheme: the one that covers the most time for its stages.
double ExplicitStepper::choose_step(const StepRequest &request) {
  choose_order(request);
  const double radius = radius_.value();
  const double limit = stabilised_
                           ? RungeKutta::legendre_stability_bound(most_stages)
                           : tableaux().back().stability_bound;
  request.wanted = std::min(request.wanted, 2 * limit / radius);
  const auto within = [&](double scale, double stability_bound) {
    return equal_steps(std::min({scale * request.wanted, request.longest,
                                 stability_bound / radius}),
                       request.remaining);
  };
  if (stabilised_)
    return within(1, limit);
  const auto step_of = [&](const Tableau &tableau) {
    return within(tableau.step_scale, tableau.stability_bound);
  };
  tableau_ = &*std::ranges::max_element(
      wary_steps_ > 0 ? strong_stability_tableau() : tableaux().begin(),
      tableaux().end(), {}, [&](const Tableau &tableau) {
        return step_of(tableau) / tableau.n_stages();
      });
  return step_of(*tableau_);
}

void ExplicitStepper::attempt(TrialStep &trial) {
  trial.stiffness = std::min(trial.length() * radius_.value(),
                             RungeKutta::legendre_stability_bound(most_stages));
  const Trial found =
      stabilised_ ? stages_.try_stabilised(
                        trial.from, trial.to,
                        RungeKutta::legendre_stages_for(trial.stiffness))
                  : stages_.try_fourth_order(trial.from, trial.to, *tableau_);
  trial.sizes = magnitudes(found.state);
  trial.errors = magnitudes(found.error);
  trial.changes = magnitudes(found.change);
  for (double &error : trial.errors)
    error *= stabilised_ ? second_order_caution : 1;
  trial.before = {u_[0], 1, u_.stride()};
  trial.after = {stages_.result()[0], 1, u_.stride()};

  trial.error_order = stabilised_ ? 3 : 4;
  trial.step_scale = stabilised_ ? 1 : tableau_->step_scale;
  trial.noise = 1e-14 * (100 + trial.stiffness);
  const double tolerance = norm().tolerance();
  trial.resolved_phase =
      stabilised_ ? std::sqrt(tolerance / second_order_error_constant)
                  : std::pow(tolerance / fourth_order_error_constant, 0.25);

  least_.resize(found.state.size());
  std::ranges::transform(found.state, least_.begin(), &Extent::least);
  was_limited_ = false;
  wary_steps_ = std::max(wary_steps_ - 1, 0);
}

bool ExplicitStepper::constrain(TrialStep &trial) {
  const std::vector<double> corrections =
      system_.constrain(trial, stages_.result(), least_);
  if (corrections.empty())
    return false;
  for (std::size_t s = 0; s < corrections.size(); ++s)
    trial.errors[s] = std::max(trial.errors[s], corrections[s]);
  trial.sizes = sizes_of(system_, stages_.result());
  wary_steps_ = steps_wary_after_limiting;
  return was_limited_ = true;
}

void ExplicitStepper::accept(const TrialStep &trial) {
  for (std::size_t s = 0; s < trial.sizes.size(); ++s)
    if (old_sizes_[s] == 0 && trial.sizes[s] > 0)
      radius_.doubt();
  stages_.accept(was_limited_);
  rejections_ = 0;
}

void ExplicitStepper::reject(const TrialStep & /*trial*/, double error) {
  // A wild error is a sign of instability.
  if (rejections_++ == 0 && error > 4)
    radius_.doubt();
}

} // namespace warren
