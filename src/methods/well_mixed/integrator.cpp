#include "methods/well_mixed/integrator.hpp"

#include <algorithm>
#include <cmath>

#include "methods/well_mixed/ode_schemes.hpp"
#include "solvers/time/error_norm.hpp"

namespace warren {
namespace {

/// Errors add up over the steps, so each gets only a share of the tolerance.
double step_tolerance(double tolerance) {
  return std::max(0.05 * tolerance, 1e-14);
}

OdeSystem with_full_lists(OdeSystem system, std::size_t n) {
  while (system.names.size() < n)
    system.names.push_back("unknown " +
                           std::to_string(system.names.size() + 1));
  system.non_negative.resize(n);
  system.least_sizes.resize(n);
  return system;
}

} // namespace

class Integrator::Stepping {
public:
  Stepping(OdeSystem system, double start, std::vector<double> state,
           double tolerance)
      : time(start), u(std::move(state)),
        system_(with_full_lists(std::move(system), u.size())),
        schemes_(system_, step_tolerance(tolerance)),
        judge_(system_.names, step_tolerance(tolerance), start, sizes_of(u),
               1e-280),
        trial_{u, u}, clear_until_(start), start_(start), last_watch_(start) {}

  void step(double until) {
    if (time >= until)
      return;
    if (!next_switch_ && until > clear_until_ && system_.next_switch) {
      next_switch_ = system_.next_switch(time, until);
      clear_until_ = until;
    }
    const double end =
        next_switch_ ? std::min(until, next_switch_->before) : until;
    if (time < end)
      take_step(end);
    if (next_switch_ && time >= next_switch_->before) {
      clear_until_ = time = std::min(next_switch_->after, until);
      next_switch_.reset();
    }
  }

  double time;
  std::vector<double> u;
  std::int64_t steps = 0;
  std::int64_t implicit_steps = 0;

private:
  [[nodiscard]] std::vector<double>
  sizes_of(const std::vector<double> &state) const {
    std::vector<double> sizes(state.size());
    for (std::size_t s = 0; s < state.size(); ++s)
      sizes[s] = std::max(std::abs(state[s]), system_.least_sizes[s]);
    return sizes;
  }

  /// The least time in which an unknown changes by its own size.
  double time_scale(double longest) {
    schemes_.rates(time, u, trial_.errors);
    for (std::size_t s = 0; s < u.size(); ++s) {
      const double own = judge_.sizes()[s] / std::abs(trial_.errors[s]);
      longest = own > 0 ? std::min(longest, own) : longest;
    }
    return longest;
  }

  void take_step(double end) {
    if (dt_ == 0) {
      dt_ = 0.01 * time_scale(end - time);
      judge_.set_time_scale(100 * dt_);
    }
    for (;;) {
      dt_ = std::max(dt_, judge_.shortest_step(time));
      const bool is_last = time + 1.01 * dt_ >= end;
      const double to = is_last ? end : time + dt_;
      const double dt = to - time;
      attempt(to);
      std::vector<double> sizes = sizes_of(trial_.state);
      const double error = judge_.weigh(time, dt, trial_.errors, sizes);
      const double next =
          dt * std::clamp(0.85 * std::pow(error, -0.2), 0.1, 5.0);
      if (error <= 1) {
        // A step cut short by the end says little about the next, or a crawl.
        const double free_dt = is_decay(sizes) ? HUGE_VAL : std::max(dt, dt_);
        dt_ = dt < 0.99 * dt_ ? std::max(next, dt_) : next;
        accept(to);
        judge_.accept(time, free_dt, std::move(sizes));
        watch_for_chatter();
        return;
      }
      if (is_implicit_ && !std::isfinite(error) && ++breakdowns_ > 3)
        switch_scheme(); // Newton's method cannot pass a jump in f.
      else
        judge_.reject(time, dt);
      dt_ = next;
    }
  }

  /// A decay ends by itself, however short the steps that follow it.
  [[nodiscard]] bool is_decay(const std::vector<double> &sizes) const {
    bool falls = false;
    for (std::size_t s = 0; s < sizes.size(); ++s) {
      if (sizes[s] > 1.000001 * judge_.sizes()[s])
        return false;
      falls = falls || sizes[s] < 0.999 * judge_.sizes()[s];
    }
    return falls;
  }

  /// A state held at a threshold from both sides takes step after step, and
  /// gets nowhere.
  void watch_for_chatter() {
    if (steps % 200'000 != 0)
      return;
    if (time - last_watch_ < 2e-3 * (time - start_))
      judge_.reject(time, 0);
    last_watch_ = time;
  }

  /// An overshoot of zero counts as an error, and is then taken back.
  void attempt(double to) {
    if (is_implicit_)
      schemes_.implicit_step(time, to, u, judge_.sizes(), trial_);
    else
      schemes_.explicit_step(time, to, u, judge_.sizes(), trial_);
    for (std::size_t s = 0; s < u.size(); ++s)
      if (system_.non_negative[s] && trial_.state[s] < 1e-290) {
        trial_.errors[s] = std::max(trial_.errors[s], -trial_.state[s]);
        trial_.state[s] = 0;
      }
  }

  void accept(double to) {
    time = to;
    u = trial_.state;
    ++steps;
    implicit_steps += is_implicit_ ? 1 : 0;
    breakdowns_ = 0;
    for (std::size_t s = 0; s < u.size(); ++s)
      if (!system_.non_negative[s])
        system_.least_sizes[s] =
            std::max(system_.least_sizes[s], 1e-4 * std::abs(u[s]));

    // Accuracy alone keeps an explicit step well under the relaxation time.
    const bool other_is_better =
        is_implicit_ ? trial_.stiffness < 0.2 : trial_.stiffness > 0.7;
    votes_to_switch_ = other_is_better ? votes_to_switch_ + 2
                                       : std::max(votes_to_switch_ - 1, 0);
    if (votes_to_switch_ > 60)
      switch_scheme();
  }

  void switch_scheme() {
    is_implicit_ = !is_implicit_;
    votes_to_switch_ = breakdowns_ = 0;
  }

  OdeSystem system_;
  OdeSchemes schemes_;
  ErrorNorm judge_;
  TrialStep trial_;
  double dt_ = 0;
  bool is_implicit_ = false;
  int votes_to_switch_ = 0;
  int breakdowns_ = 0;
  std::optional<Switch> next_switch_;
  double clear_until_; ///< How far switches have been looked for.
  double start_;
  double last_watch_;
};

Integrator::Integrator(OdeSystem system, double start,
                       std::vector<double> state, double tolerance)
    : stepping_(std::make_unique<Stepping>(std::move(system), start,
                                           std::move(state), tolerance)),
      tolerance_(tolerance) {}
Integrator::Integrator(Integrator &&other) noexcept = default;
Integrator &Integrator::operator=(Integrator &&other) noexcept = default;
Integrator::~Integrator() = default;

void Integrator::restart(OdeSystem system, std::vector<double> state) {
  auto fresh = std::make_unique<Stepping>(std::move(system), time(),
                                          std::move(state), tolerance_);
  fresh->steps = steps();
  fresh->implicit_steps = implicit_steps();
  stepping_ = std::move(fresh);
}

void Integrator::step(double until) { stepping_->step(until); }

const std::vector<double> &Integrator::advance(double time) {
  while (stepping_->time < time)
    stepping_->step(time);
  return stepping_->u;
}

double Integrator::time() const { return stepping_->time; }
const std::vector<double> &Integrator::state() const { return stepping_->u; }
std::int64_t Integrator::steps() const { return stepping_->steps; }
std::int64_t Integrator::implicit_steps() const {
  return stepping_->implicit_steps;
}

} // namespace warren
