#include "solvers/implicit/implicit_stepper.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include <fmt/core.h>

#include "base/snapshot.hpp"
#include "solvers/implicit/time_scheme.hpp"
#include "solvers/time/error_norm.hpp"

namespace warren {

class ImplicitStepper::Implementation {
public:
  Implementation(SemiDiscreteSystem &system, std::span<double> u, double start,
                 double tolerance, const std::vector<std::string> &words)
      : system_(system), u_(u), options_(words), layout_(system),
        judge_(system.species(), tolerance, start, sizes_when_fixed(start, u)),
        scales_(layout_.n_species, 1.0), trial_(u.size()) {
    build();
  }

  void checkpoint(Snapshot &snapshot) {
    with_options([&] { snapshot.keep("equations", *equations_); });
    snapshot.keep("scheme", *scheme_);
    snapshot.keep("judge", judge_);
    snapshot.keep("scales", scales_);
    snapshot.keep("wanted", wanted_);
    snapshot.keep("first_refused_step", first_refused_step_);
    snapshot.keep("last_dt", last_dt_);
    snapshot.keep("last_error", last_error_);
    snapshot.keep("just_rejected", just_rejected_);
    snapshot.keep("has_stepped", has_stepped_);
  }

  void forget() {
    Snapshot memory;
    checkpoint(memory);
    build();
    memory = memory.reader();
    checkpoint(memory);
  }

  double step(double time, double until) {
    double reached = time;
    if (until > time)
      with_options([&] { reached = advance(time, until); });
    return reached;
  }

  void restart(double time) {
    judge_.restart(sizes_when_fixed(time, u_));
    equations_->forget_jacobian();
    scheme_->restart();
  }

  [[nodiscard]] Counts counts() const {
    return {equations_->evaluations(), equations_->jacobians(),
            equations_->solver().solves(), equations_->solver().iterations()};
  }

  [[nodiscard]] const petsc::Options &options() const { return options_; }

private:
  struct Outcome {
    double error; ///< As a multiple of what is allowed.
    std::vector<double> sizes;
  };

  /// PETSc reads some options only when it first solves.
  template <class Work>
  void with_options(const Work &work) {
    const petsc::Options::InForce in_force(options_);
    try {
      work();
    } catch (const petsc::Error &error) {
      if (!options_.any() || has_stepped_)
        throw;
      throw InputError(
          {}, std::string(error.what()) +
                  " Check the PETSc options after '--' or in PETSC_OPTIONS.");
    }
  }

  void build() {
    scheme_.reset();
    with_options([&] {
      equations_.emplace(system_, layout_, options_, judge_.tolerance());
      scheme_.emplace(*equations_, layout_, options_, judge_.tolerance());
    });
  }

  std::vector<double> sizes_when_fixed(double time, std::span<double> u);
  bool rescale(std::span<const double> sizes, double slack);
  void guess_first_step(double time, double until);
  double weigh_motion(double dt, std::span<const double> errors);
  Outcome attempt(double from, double to);
  void learn(double dt, double error, bool was_cut_short);
  [[nodiscard]] double choose_step(double remaining) const;
  double advance(double time, double until);

  SemiDiscreteSystem &system_;
  std::span<double> u_;
  petsc::Options options_;
  NodeLayout layout_;
  ErrorNorm judge_;
  std::vector<double> scales_; ///< Powers of two, which round nothing.
  std::vector<double> trial_;
  std::vector<double> changes_;
  std::optional<StageEquations> equations_;
  std::optional<TimeScheme> scheme_;
  double wanted_ = 0;
  double first_refused_step_ = 0; ///< By weigh_motion, since it last passed.
  double last_dt_ = 0;
  double last_error_ = 0;
  bool just_rejected_ = false;
  bool has_stepped_ = false;
};

/// Puts the fixed values into `u`, and returns its species' sizes.
std::vector<double>
ImplicitStepper::Implementation::sizes_when_fixed(double time,
                                                  std::span<double> u) {
  const std::span<const std::size_t> fixed = system_.fixed();
  std::vector<double> values(fixed.size());
  system_.fixed_values(time, values);
  for (std::size_t k = 0; k < fixed.size(); ++k)
    u[fixed[k]] = values[k];
  return layout_.sizes(u);
}

/// Renews the scales that are wrong by more than a factor `slack`, if any.
bool ImplicitStepper::Implementation::rescale(std::span<const double> sizes,
                                              double slack) {
  bool changed = false;
  for (std::size_t s = 0; s < sizes.size(); ++s) {
    const double size = std::max(sizes[s], judge_.sizes()[s]);
    if (size == 0 || !std::isfinite(size))
      continue;
    const double scale = std::ldexp(1.0, std::max(std::ilogb(size), -930));
    if (scale > slack * scales_[s] || scales_[s] > slack * scale) {
      scales_[s] = scale;
      changed = true;
    }
  }
  return changed;
}

/// A small part of the shortest time in which a species changes much.
void ImplicitStepper::Implementation::guess_first_step(double time,
                                                       double until) {
  equations_->drive(time, u_, trial_);
  const std::span<const double> mass = system_.mass();
  for (std::size_t i = 0; i < trial_.size(); ++i)
    trial_[i] /= mass[layout_.diagonal[i / layout_.n_species]];
  const std::vector<double> speeds = layout_.sizes(trial_);
  double fastest = 1 / (until - time);
  for (std::size_t s = 0; s < speeds.size(); ++s)
    if (const double rate = speeds[s] / judge_.sizes()[s]; std::isfinite(rate))
      fastest = std::max(fastest, rate);
  judge_.set_time_scale(1 / fastest);
  wanted_ = std::cbrt(judge_.tolerance()) / fastest;
}

/// Where a condition keeps switching, no step meets this test. So it stands
/// down whenever much shorter steps have not helped.
double
ImplicitStepper::Implementation::weigh_motion(double dt,
                                              std::span<const double> errors) {
  const std::array<NodeLoops::Multiple, 2> difference{
      {{1, trial_.data()}, {-1, u_.data()}}};
  changes_.resize(trial_.size());
  layout_.loops.combine(difference, changes_.data());
  const double ratio =
      judge_.weigh_motion(errors, layout_.sizes(changes_), 1e-11);
  if (ratio <= 1)
    first_refused_step_ = 0;
  else if (first_refused_step_ == 0)
    first_refused_step_ = dt;
  return ratio > 1 && dt < first_refused_step_ / 30 ? 0 : ratio;
}

ImplicitStepper::Implementation::Outcome
ImplicitStepper::Implementation::attempt(double from, double to) {
  rescale(judge_.sizes(), 2);
  std::optional<std::vector<double>> errors;
  std::vector<double> sizes;
  // Only a trial can tell the scale of a species that is just appearing.
  for (int round = 0; round < 3; ++round) {
    errors = scheme_->attempt(from, to, u_, scales_, trial_);
    if (!errors) {
      const std::vector<double> unknown(layout_.n_species, HUGE_VAL);
      return {judge_.weigh(from, to - from, unknown, judge_.sizes()), {}};
    }
    sizes = sizes_when_fixed(to, trial_);
    if (!rescale(sizes, 32))
      break;
  }
  const double error = judge_.weigh(from, to - from, *errors, sizes);
  if (error > 1)
    return {error, {}};

  const std::vector<double> changes = system_.limit_positivity(trial_);
  // As a root sink runs dry, no step that the clock can count follows it.
  if (changes.empty() && to - from <= 1e4 * judge_.shortest_step(from))
    return {error, sizes};
  if (changes.empty())
    return {std::max(error, weigh_motion(to - from, *errors)), sizes};
  for (std::size_t s = 0; s < changes.size(); ++s)
    (*errors)[s] = std::max((*errors)[s], changes[s]);
  sizes = sizes_when_fixed(to, trial_);
  return {judge_.weigh(from, to - from, *errors, sizes), sizes};
}

void ImplicitStepper::Implementation::learn(double dt, double error,
                                            bool was_cut_short) {
  // At a rough start the error falls more slowly with the step than the
  // scheme's order says. Two rejections in a row show how slowly.
  double order = scheme_->error_order();
  if (just_rejected_ && error > 1 && std::isfinite(error) && dt < last_dt_)
    order = std::clamp(std::log(last_error_ / error) / std::log(last_dt_ / dt),
                       0.5, order);
  last_dt_ = dt;
  last_error_ = error;
  const double ideal = 0.9 * std::pow(error, -1 / order);
  const double factor =
      std::clamp(ideal, 0.1, just_rejected_ ? 1.0 : scheme_->most_growth());
  just_rejected_ = error > 1;
  // A step that was short only to land on time says little about longer ones.
  wanted_ =
      was_cut_short && ideal > 1 ? std::max(wanted_, dt * factor) : dt * factor;
}

/// The leading edge of an invasion sets its speed, and the error estimate is
/// blind to densities so thin.
double ImplicitStepper::Implementation::choose_step(double remaining) const {
  double dt = wanted_;
  // The floor is for rates such as that of sqrt(u), which have no bound.
  if (const double growth = equations_->growth_when_thin(); growth > 0)
    dt =
        std::clamp(scheme_->most_thin_growth() / growth, wanted_ / 30, wanted_);
  // Equal steps, so that the last is no sliver.
  return remaining / std::ceil(remaining / dt * (1 - 1e-9));
}

double ImplicitStepper::Implementation::advance(double time, double until) {
  if (wanted_ == 0)
    guess_first_step(time, until);
  const double remaining = until - time;
  // Each failure shortens the step tenfold.
  constexpr int most_failed_solves = 8;
  int failed_solves = 0;
  while (true) {
    const double dt =
        std::max(choose_step(remaining), judge_.shortest_step(time));
    const double to = dt >= remaining ? until : std::min(time + dt, until);

    Outcome outcome = attempt(time, to);
    learn(to - time, outcome.error, to == until && 5 * dt < wanted_);
    if (outcome.error <= 1) {
      judge_.accept(time, to - time, std::move(outcome.sizes));
      scheme_->accept();
      std::ranges::copy(trial_, u_.begin());
      has_stepped_ = true;
      return to;
    }
    if (options_.any() && equations_->solver().has_failed() &&
        ++failed_solves >= most_failed_solves)
      throw ComputationError(fmt::format(
          "The linear solver keeps failing at time {:.7g}, also in shorter "
          "steps. Try without the PETSc options after '--' or in "
          "PETSC_OPTIONS.",
          time));
    judge_.reject(time, to - time);
  }
}

ImplicitStepper::ImplicitStepper(SemiDiscreteSystem &system,
                                 std::span<double> u, double start,
                                 double tolerance,
                                 const std::vector<std::string> &petsc_options)
    : implementation_(std::make_unique<Implementation>(
          system, u, start, tolerance, petsc_options)) {}

ImplicitStepper::~ImplicitStepper() = default;

double ImplicitStepper::step(double time, double until) {
  return implementation_->step(time, until);
}

void ImplicitStepper::restart(double time) { implementation_->restart(time); }

void ImplicitStepper::checkpoint(Snapshot &snapshot) {
  implementation_->checkpoint(snapshot);
}

void ImplicitStepper::forget() { implementation_->forget(); }

ImplicitStepper::Counts ImplicitStepper::counts() const {
  return implementation_->counts();
}

std::vector<std::string> ImplicitStepper::unused_options() const {
  return implementation_->options().unused();
}

} // namespace warren
