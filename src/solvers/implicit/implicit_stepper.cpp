#include "solvers/implicit/implicit_stepper.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

#include <fmt/core.h>

#include "base/snapshot.hpp"
#include "solvers/implicit/time_scheme.hpp"
#include "solvers/time/adaptive_stepper.hpp"
#include "solvers/time/vector_operations.hpp"

namespace warren {

class ImplicitStepper::Implementation final : public AdaptiveStepper {
public:
  Implementation(SemiDiscreteSystem &system, std::span<double> u, double start,
                 double tolerance, const std::vector<std::string> &words)
      : AdaptiveStepper(ErrorNorm({}, tolerance, start, {})), system_(system),
        u_(u), options_(words), layout_(system),
        scales_(layout_.n_species, 1.0), result_(u.size()) {
    reset(ErrorNorm(system.species(), tolerance, start,
                    sizes_when_fixed(start, u)));
    build();
  }

  void checkpoint(Snapshot &snapshot) {
    checkpoint_controller(snapshot);
    with_options([&] { snapshot.keep("equations", *equations_); });
    snapshot.keep("scheme", *scheme_);
    snapshot.keep("scales", scales_);
    snapshot.keep("has_stepped", has_stepped_);
  }

  void forget() {
    Snapshot memory;
    checkpoint(memory);
    build();
    memory = memory.reader();
    checkpoint(memory);
  }

  double step_with_options(double time, double until) {
    double reached = time;
    if (until > time)
      with_options([&] { reached = step(time, until); });
    return reached;
  }

  void restart(double time) {
    note_new_state(sizes_when_fixed(time, u_));
    equations_->forget_jacobian();
    scheme_->restart();
  }

  [[nodiscard]] Counts counts() const {
    return {equations_->evaluations(), equations_->jacobians(),
            equations_->solver().solves(), equations_->solver().iterations()};
  }

  [[nodiscard]] const petsc::Options &options() const { return options_; }

private:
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
      equations_.emplace(system_, layout_, options_, norm().tolerance());
      scheme_.emplace(*equations_, layout_, options_, norm().tolerance());
    });
  }

  std::vector<double> sizes_when_fixed(double time, std::span<double> u);
  bool rescale(std::span<const double> sizes, double slack);
  std::vector<double> speeds(double time) override;
  void attempt(TrialStep &trial) override;
  bool constrain(TrialStep &trial) override;
  void accept(const TrialStep &trial) override;
  void reject(const TrialStep &trial, double error) override;

  SemiDiscreteSystem &system_;
  std::span<double> u_;
  petsc::Options options_;
  NodeLayout layout_;
  std::vector<double> scales_; ///< Powers of two, which round nothing.
  std::vector<double> result_;
  std::vector<double> changes_;
  std::optional<StageEquations> equations_;
  std::optional<TimeScheme> scheme_;
  int failed_solves_ = 0; ///< In this step.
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
    const double size = std::max(sizes[s], norm().sizes()[s]);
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

std::vector<double> ImplicitStepper::Implementation::speeds(double time) {
  equations_->drive(time, u_, result_);
  const std::span<const double> mass = system_.mass();
  for (std::size_t i = 0; i < result_.size(); ++i)
    result_[i] /= mass[layout_.diagonal[i / layout_.n_species]];
  return layout_.sizes(result_);
}

void ImplicitStepper::Implementation::attempt(TrialStep &trial) {
  rescale(norm().sizes(), 2);
  // Only a trial can tell the scale of a species that is just appearing.
  for (int round = 0; round < 3; ++round) {
    const auto errors =
        scheme_->attempt(trial.from, trial.to, u_, scales_, result_);
    trial.errors = errors.value_or(std::vector(layout_.n_species, HUGE_VAL));
    trial.sizes = errors ? sizes_when_fixed(trial.to, result_) : norm().sizes();
    if (!errors || !rescale(trial.sizes, 32))
      break;
  }
  // The stages magnify the round-off in F, and the solves spread it.
  constexpr double noise = 32 * std::numeric_limits<double>::epsilon();
  drop_noise(result_.size(), result_.data(), u_.data(), noise);
  const std::array<NodeLoops::Multiple, 2> difference{
      {{1, result_.data()}, {-1, u_.data()}}};
  changes_.resize(result_.size());
  layout_.loops.combine(difference, changes_.data());
  trial.changes = layout_.sizes(changes_);
  trial.before = {u_.data(), layout_.n_species, 1};
  trial.after = {result_.data(), layout_.n_species, 1};

  trial.error_order = scheme_->error_order();
  trial.safety = 0.9;
  trial.most_growth = scheme_->most_growth();
  trial.noise = 1e-11;
  trial.resolved_phase = scheme_->resolved_phase();
  trial.freezes_jacobian = true;
}

/// A sink such as u/(u + 1e-6) is stiff at zero, where the frozen Jacobian lets
/// it swallow any inflow. The undershoot is then tiny, but its rate is not.
bool ImplicitStepper::Implementation::constrain(TrialStep &trial) {
  const std::vector<double> hidden = equations_->rates_of_undershoot(result_);
  const std::vector<double> corrections = system_.limit_positivity(u_, result_);
  if (corrections.empty())
    return false;
  for (std::size_t s = 0; s < corrections.size(); ++s)
    trial.errors[s] =
        std::max({trial.errors[s], corrections[s], trial.length() * hidden[s]});
  trial.sizes = sizes_when_fixed(trial.to, result_);
  return true;
}

void ImplicitStepper::Implementation::accept(const TrialStep & /*trial*/) {
  scheme_->accept();
  std::ranges::copy(result_, u_.begin());
  has_stepped_ = true;
  failed_solves_ = 0;
}

void ImplicitStepper::Implementation::reject(const TrialStep &trial,
                                             double /*error*/) {
  // Each failure shortens the step tenfold.
  constexpr int most_failed_solves = 8;
  if (options_.any_for_steps() && equations_->solver().has_failed() &&
      ++failed_solves_ >= most_failed_solves)
    throw ComputationError(fmt::format(
        "The linear solver keeps failing at time {:.7g}, also in shorter "
        "steps. Try without the PETSc options after '--'.",
        trial.from));
}

ImplicitStepper::ImplicitStepper(SemiDiscreteSystem &system,
                                 std::span<double> u, double start,
                                 double tolerance,
                                 const std::vector<std::string> &petsc_options)
    : implementation_(std::make_unique<Implementation>(
          system, u, start, tolerance, petsc_options)) {}

ImplicitStepper::~ImplicitStepper() = default;

double ImplicitStepper::step(double time, double until) {
  return implementation_->step_with_options(time, until);
}

void ImplicitStepper::restart(double time) { implementation_->restart(time); }

void ImplicitStepper::checkpoint(Snapshot &snapshot) {
  implementation_->checkpoint(snapshot);
}

void ImplicitStepper::set_monitor(StepMonitor *monitor) {
  implementation_->set_monitor(monitor);
}

void ImplicitStepper::forget() { implementation_->forget(); }

ImplicitStepper::Counts ImplicitStepper::counts() const {
  return implementation_->counts();
}

std::vector<std::string> ImplicitStepper::unused_options() const {
  return implementation_->options().unused();
}

} // namespace warren
