#include "studies/sensitivity/variation.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "methods/well_mixed/trajectory.hpp"

namespace warren {
namespace {

constexpr int most_rebounds = 3;

Moment part_way(const Moment &from, const Moment &to, double share) {
  Moment moment{std::lerp(from.time, to.time, share), from.u};
  for (std::size_t s = 0; s < from.u.size(); ++s)
    moment.u[s] = std::lerp(from.u[s], to.u[s], share);
  return moment;
}

bool any_but_zero(std::span<const double> values) {
  return std::ranges::any_of(values, [](double x) { return x != 0; });
}

} // namespace

Variation::Variation(const WellMixed &pot, const SettingFormulas &formulas,
                     int parameter, Settings settings)
    : pot_(pot), formulas_(formulas), parameter_(parameter),
      n_(pot.n_species()), settings_(std::move(settings)),
      kinetics_(pot, parameter, pot.rate_expressions()),
      breaks_(pot, parameter, kinetics_.expressions()),
      events_(pot.model().events, pot.start()), now_{pot.start(),
                                                     pot.initial_state()},
      slopes_(initial_slopes(pot, parameter)), moved_by_event_(n_) {
  check_moves_with_switch(0);
  watched_ = drifted(now_, 1);
  system_ = pot.system(now_.u);
  take_events();
  if (std::ranges::count(moved_by_event_, true) > 0)
    throw NoDerivative("it moves an event that falls on the start, and an "
                       "earlier one would not happen");
  restart();
}

void Variation::rates(double time, std::span<const double> unknowns,
                      std::span<double> result) const {
  const Moment at{time, {unknowns.begin(), unknowns.begin() + n_}};
  pot_.rates(at.u, result.first(n_), time);
  const Matrix jacobian = pot_.jacobian(at.u, time);
  std::ranges::copy(kinetics_.by_parameter(at), result.begin() + n_);
  for (int q = 0; q < n_; ++q)
    for (int s = 0; s < n_ && unknowns[n_ + q] != 0; ++s)
      result[n_ + s] += jacobian(s, q) * unknowns[n_ + q];
}

void Variation::restart() {
  OdeSystem system = system_;
  system.rates = [this](double time, auto unknowns, auto result) {
    rates(time, unknowns, result);
  };
  // Newton's method does without the block that couples S to u, since u
  // converges by itself and S then follows.
  system.jacobian = [this](double time, auto unknowns, auto result) {
    const Matrix block = pot_.jacobian(unknowns.first(n_), time);
    Matrix whole(2 * n_, 2 * n_);
    for (int s = 0; s < n_; ++s)
      for (int q = 0; q < n_; ++q)
        whole(s, q) = whole(n_ + s, n_ + q) = block(s, q);
    std::ranges::copy(whole.values, result.begin());
  };
  const Parameter &parameter = pot_.model().parameters[parameter_];
  std::vector<double> unknowns = now_.u;
  system.least_sizes.resize(n_);
  for (int s = 0; s < n_; ++s) {
    unknowns.push_back(slopes_[s]);
    system.names.push_back(
        fmt::format("d{}/d{}", system.names[s], parameter.name));
    system.least_sizes.push_back(settings_.least_share * settings_.sizes[s] /
                                 std::max(std::abs(parameter.value), 1.0));
  }
  integrator_.emplace(std::move(system), now_.time, unknowns,
                      settings_.tolerance);
}

void Variation::advance(double time) {
  while (now_.time < time) {
    moved_by_event_.assign(n_, false);
    take_step(events_.next_stop(time));
    take_events();
  }
}

void Variation::take_step(double until) {
  const double step_start = now_.time;
  try {
    integrator_->step(until);
  } catch (const ComputationError &) {
    if (are_finite(kinetics_.by_parameter(drifted(now_, 10))))
      throw;
    throw NoDerivative(fmt::format(
        "the kinetics have no finite slope by it at time {:.7g}", now_.time));
  }
  const std::vector<double> &unknowns = integrator_->state();
  now_ = {integrator_->time(), {unknowns.begin(), unknowns.begin() + n_}};
  slopes_.assign(unknowns.begin() + n_, unknowns.end());
  check_smoothness(step_start);
  if (!breaks_.empty())
    cross_switches();
}

void Variation::check_smoothness(double step_start) {
  // Passing over a kink does no harm, but resting on one does.
  const bool is_poised = !breaks_.empty() && breaks_.is_poised(now_, slopes_);
  if (is_poised && was_poised_ && now_.time - step_start > 1e3 * instant())
    throw NoDerivative(fmt::format(
        "the kinetics rest on a jump or a kink from time {:.7g}, so "
        "raising it and lowering it act differently",
        step_start));
  was_poised_ = is_poised;
  for (int s = 0; s < n_; ++s)
    if (now_.u[s] == 0 && std::abs(slopes_[s]) > 1e-100 &&
        !pot_.is_smooth_at(now_.u))
      throw NoDerivative(fmt::format(
          "it would bring in {}, and the kinetics have no derivative "
          "where that species is absent",
          pot_.model().species[s]));
}

/// Switches and events that are closer than this count as simultaneous.
double Variation::instant() const {
  return 1e-14 * std::max(std::abs(now_.time), settings_.end - pot_.start());
}

Moment Variation::drifted(Moment moment, double instants) const {
  const std::vector<double> f = pot_.rates(moment.u, moment.time);
  moment.time += instants * instant();
  for (int s = 0; s < n_; ++s)
    moment.u[s] += instants * instant() * f[s];
  return moment;
}

Variation::Jump Variation::jump_between(const Moment &before,
                                        const Moment &after) const {
  Jump jump{std::vector<double>(n_)};
  if (breaks_.sides(before) == breaks_.sides(after))
    return jump;
  const std::vector<double> old_rates = pot_.rates(before.u, before.time);
  const std::vector<double> new_rates = pot_.rates(after.u, after.time);
  for (int s = 0; s < n_; ++s) {
    const double drop = old_rates[s] - new_rates[s];
    const bool is_negligible = std::abs(drop) * (settings_.end - pot_.start()) <
                               1e-11 * std::abs(after.u[s]);
    if (std::isfinite(drop) && !is_negligible &&
        !is_same_rate(old_rates[s], new_rates[s]))
      jump.drop[s] = drop;
  }
  if (any_but_zero(jump.drop))
    jump.delay = breaks_.delay(before, after, slopes_);
  return jump;
}

Variation::Jump Variation::jump_now() const {
  return jump_between(drifted(now_, -1), drifted(now_, 1));
}

/// A step ends at a switch in time, and the control of errors shrinks one that
/// passes any other jump to next to nothing. So a straight line finds the jump,
/// and S may take it at the end of the step.
void Variation::cross_switches() {
  // A switch at the time of an event is left to the event.
  const bool is_at_event = events_.next_stop(HUGE_VAL) - now_.time < instant();
  const Moment end = is_at_event ? drifted(now_, -2) : now_;
  bool has_jumped = false;
  while (watched_.time < end.time) {
    const std::vector<double> sides = breaks_.sides(watched_);
    if (breaks_.sides(end) == sides) {
      watched_ = end;
      break;
    }
    double low = 0;
    double high = 1;
    for (int halving = 0; halving < 56; ++halving) {
      const double middle = (low + high) / 2;
      (breaks_.sides(part_way(watched_, end, middle)) == sides ? low : high) =
          middle;
    }
    const Moment before = drifted(part_way(watched_, end, low), -1);
    watched_ = drifted(part_way(watched_, end, high), 1);
    const Jump jump = jump_between(before, watched_);
    if (breaks_.sides(watched_) == sides && ++rebounds_ > most_rebounds)
      throw NoDerivative(fmt::format(
          "the state is held at a switch of the kinetics from time {:.7g}",
          now_.time));
    for (int s = 0; s < n_; ++s)
      slopes_[s] += jump.drop[s] * jump.delay;
    has_jumped = has_jumped || jump.delay != 0;
  }
  if (has_jumped)
    restart();
}

void Variation::check_moves_with_switch(double delay) const {
  if (const Jump jump = jump_now();
      any_but_zero(jump.drop) && !is_same_rate(jump.delay, delay))
    throw NoDerivative(fmt::format(
        "a switch of the kinetics falls on {} at time {:.7g}, and it would "
        "part them",
        now_.time == pot_.start() ? "the start" : "an event", now_.time));
}

double Variation::delay_of(const Event &event) const {
  const auto time = std::ranges::min_element(
      event.times, {}, [&](double t) { return std::abs(t - now_.time); });
  const Dependence formula(
      pot_, parameter_,
      {formulas_.event_times[&event - pot_.model().events.data()]
                            [time - event.times.begin()]});
  const double delay = formula.by_parameter(now_)[0];
  if (!std::isfinite(delay) ||
      Breaks(pot_, parameter_, formula.expressions()).is_poised(now_, slopes_))
    throw NoDerivative("the time of an event has a jump, a kink or an infinite "
                       "slope at its value");
  return delay;
}

void Variation::take_events() {
  std::vector<const Event *> due;
  events_.take_due(now_.time,
                   [&](const Event &event) { due.push_back(&event); });
  if (due.empty())
    return;
  const double delay = delay_of(*due[0]);
  check_moves_with_switch(delay);
  const Moment before = drifted(now_, -2);
  const std::vector<double> old_densities = now_.u;
  const std::vector<double> old_rates = pot_.rates(before.u, before.time);
  for (int s = 0; s < n_ && delay != 0; ++s)
    slopes_[s] += old_rates[s] * delay;
  for (const Event *event : due) {
    if (!is_same_rate(delay_of(*event), delay))
      throw NoDerivative(fmt::format(
          "two events coincide at time {:.7g}, and it would part them",
          now_.time));
    apply(*event, delay);
  }
  watched_ = drifted(now_, 2);
  const std::vector<double> new_rates = pot_.rates(watched_.u, watched_.time);
  for (int s = 0; s < n_ && delay != 0; ++s) {
    slopes_[s] -= new_rates[s] * delay;
    moved_by_event_[s] = now_.u[s] != old_densities[s] ||
                         !is_same_rate(old_rates[s], new_rates[s]);
  }
  check_moves_with_switch(delay);
  system_ = pot_.system(now_.u);
  restart();
}

void Variation::apply(const Event &event, double delay) {
  const Dependence densities(pot_, parameter_, event.densities());
  const std::vector<double> changed = densities.whole(now_, slopes_, delay);
  if (!are_finite(changed) || Breaks(pot_, parameter_, densities.expressions())
                                  .is_poised(now_, slopes_, 1e-12))
    throw NoDerivative(fmt::format("the event at time {:.7g} has a jump, a "
                                   "kink or an infinite slope there",
                                   now_.time));
  Warnings given_already;
  now_.u = state_after(event, pot_, now_.u, now_.time, given_already);
  for (std::size_t k = 0; k < changed.size(); ++k)
    slopes_[event.changes[k].species] = changed[k];
}

std::vector<double> Variation::slopes() const {
  std::vector<double> result = slopes_;
  const Jump jump = jump_now();
  for (int s = 0; s < n_; ++s)
    if (moved_by_event_[s] || (jump.drop[s] != 0 && jump.delay != 0))
      result[s] = NAN;
  return result;
}

} // namespace warren
