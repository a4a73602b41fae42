#include "studies/sensitivity/variation.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include <fmt/core.h>

#include "symbolic/limits.hpp"

namespace warren {
namespace {

bool any_but_zero(std::span<const double> values) {
  return std::ranges::any_of(values, [](double x) { return x != 0; });
}

OdeProblem with_sensitivity(const WellMixed &well_mixed, int parameter,
                            double seed, std::vector<double> sizes) {
  std::vector<Expr> rates = well_mixed.rate_expressions();
  for (Expr &rate : rates)
    rate = well_mixed.in_terms_of(parameter, rate);
  const std::vector<double> values = well_mixed.model().parameter_values();
  const OdeProblem plain = well_mixed.system(well_mixed.initial_state());
  OdeProblem problem{.system = {well_mixed.model().species,
                                with_limits(rates, values),
                                static_cast<int>(values.size()),
                                {parameter, 1}},
                     .next_switch = plain.next_switch,
                     .non_negative = plain.non_negative,
                     .least_row_sizes = std::move(sizes)};
  problem.system.set_parameters(values, {&seed, 1});
  return problem;
}

} // namespace

Variation::Variation(const WellMixed &well_mixed,
                     const SettingFormulas &formulas, int parameter,
                     Settings settings)
    : well_mixed_(well_mixed), formulas_(formulas), parameter_(parameter),
      n_(well_mixed.n_species()), settings_(std::move(settings)),
      kinetics_(well_mixed, parameter, well_mixed.rate_expressions()),
      breaks_(well_mixed, parameter, kinetics_.expressions()),
      seed_(std::exp2(std::ilogb(
          std::max(std::abs(well_mixed.model().parameters[parameter].value),
                   1.0) /
          settings_.least_share))),
      stepper_(with_sensitivity(well_mixed, parameter, seed_, settings_.sizes)),
      driver_(stepper_.problem().next_switch, well_mixed.model().events,
              well_mixed.start()),
      now_{well_mixed.start(), well_mixed.initial_state()},
      sensitivities_(initial_sensitivities(well_mixed, parameter)),
      watched_until_(well_mixed.start() + instant()), moved_by_event_(n_) {
  stepper_.begin(now_.time, rows(), tolerance_of_a_step(settings_.tolerance));
  check_moves_with_switch(0);
  advance(now_.time);
  if (std::ranges::count(moved_by_event_, true) > 0)
    throw NoDerivative("it moves an event that falls on the start, and an "
                       "earlier one would not happen");
}

std::vector<double> Variation::rows() const {
  std::vector<double> result;
  for (int s = 0; s < n_; ++s)
    result.insert(result.end(), {now_.u[s], seed_ * sensitivities_[s]});
  return result;
}

/// During a slide, only the stepper knows f.
std::vector<double> Variation::rates(const Moment &at) const {
  std::vector<double> f = well_mixed_.rates(at.u, at.time);
  if (WellMixedSystem &system = stepper_.problem().system;
      system.is_sliding()) {
    std::vector<double> rates_of_rows(2 * f.size());
    system.residual(at.time, rows(), rates_of_rows);
    for (std::size_t s = 0; s < f.size(); ++s)
      f[s] = rates_of_rows[2 * s];
  }
  return f;
}

void Variation::step(double until) {
  const double step_start = now_.time;
  moved_by_event_.assign(n_, false);
  try {
    stepper_.step(until);
  } catch (const ComputationError &) {
    check_smoothness(step_start);
    if (are_finite(kinetics_.by_parameter(drifted(now_, 10))))
      throw;
    throw NoDerivative(fmt::format(
        "the kinetics have no finite slope by it at time {:.7g}", now_.time));
  }
  now_.time = stepper_.time();
  for (std::size_t s = 0; s < sensitivities_.size(); ++s) {
    now_.u[s] = stepper_.state()[2 * s];
    sensitivities_[s] = stepper_.state()[2 * s + 1] / seed_;
  }
  if (!are_finite(sensitivities_))
    throw NoDerivative(fmt::format(
        "the trajectory only touches a switch of the kinetics at time {:.7g}",
        now_.time));
  if (!stepper_.has_unique_sensitivities())
    throw NoDerivative(fmt::format(
        "two switches coincide at time {:.7g}, and it would part them",
        now_.time));
  check_smoothness(step_start);
}

void Variation::check_smoothness(double step_start) {
  // Passing over a kink does no harm, but resting on one does.
  const bool is_poised = !breaks_.empty() &&
                         !stepper_.problem().system.is_sliding() &&
                         breaks_.is_poised(now_, sensitivities_);
  if (is_poised && was_poised_ && now_.time - step_start > 1e3 * instant())
    throw NoDerivative(fmt::format(
        "the kinetics rest on a jump or a kink from time {:.7g}, so "
        "raising it and lowering it act differently",
        step_start));
  was_poised_ = is_poised;
  for (int s = 0; s < n_; ++s)
    if (now_.u[s] == 0 && std::abs(sensitivities_[s]) > 1e-100 &&
        !well_mixed_.is_smooth_at(now_.u))
      throw NoDerivative(fmt::format(
          "it would bring in {}, and the kinetics have no derivative "
          "where that species is absent",
          well_mixed_.model().species[s]));
}

/// Switches and events that are closer than this count as simultaneous.
double Variation::instant() const {
  return 1e-14 *
         std::max(std::abs(now_.time), settings_.end - well_mixed_.start());
}

Moment Variation::drifted(Moment moment, double instants) const {
  const std::vector<double> f = rates(moment);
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
  const std::vector<double> old_rates = rates(before);
  const std::vector<double> new_rates = rates(after);
  for (int s = 0; s < n_; ++s) {
    const double drop = old_rates[s] - new_rates[s];
    const bool is_negligible =
        std::abs(drop) * (settings_.end - well_mixed_.start()) <
        1e-11 * std::abs(after.u[s]);
    if (std::isfinite(drop) && !is_negligible &&
        !is_same_rate(old_rates[s], new_rates[s]))
      jump.drop[s] = drop;
  }
  if (any_but_zero(jump.drop))
    jump.delay = breaks_.delay(before, after, sensitivities_);
  return jump;
}

Variation::Jump Variation::jump_now() const {
  return jump_between(drifted(now_, -1), drifted(now_, 1));
}

void Variation::cross_switch(double after) {
  // A switch at the time of an event is left to the event.
  const bool is_at_event = driver_.next_event_time() - after < instant();
  const bool is_new = after > watched_until_ && !is_at_event;
  const Jump jump = is_new ? jump_now() : Jump();
  const std::vector<double> old_rates = rates(drifted(now_, -1));
  now_.time = after;
  stepper_.cross_switch(after);
  if (!is_new)
    return;
  watched_until_ = after + instant();
  if (jump.delay == 0)
    return;
  const std::vector<double> new_rates = rates(drifted(now_, 1));
  for (int s = 0; s < n_; ++s)
    sensitivities_[s] += (old_rates[s] - new_rates[s]) * jump.delay;
  stepper_.set_state(rows());
}

void Variation::check_moves_with_switch(double delay) const {
  if (const Jump jump = jump_now();
      any_but_zero(jump.drop) && !is_same_rate(jump.delay, delay))
    throw NoDerivative(fmt::format(
        "a switch of the kinetics falls on {} at time {:.7g}, and it would "
        "part them",
        now_.time == well_mixed_.start() ? "the start" : "an event",
        now_.time));
}

double Variation::delay_of(const Event &event) const {
  const auto time = std::ranges::min_element(
      event.times, {}, [&](double t) { return std::abs(t - now_.time); });
  const Dependence formula(
      well_mixed_, parameter_,
      {formulas_.event_times[&event - well_mixed_.model().events.data()]
                            [time - event.times.begin()]});
  const double delay = formula.by_parameter(now_)[0];
  if (!std::isfinite(delay) ||
      Breaks(well_mixed_, parameter_, formula.expressions())
          .is_poised(now_, sensitivities_))
    throw NoDerivative("the time of an event has a jump, a kink or an infinite "
                       "slope at its value");
  return delay;
}

void Variation::apply(const Event &event) {
  const double delay = delay_of(event);
  if (!batch_) {
    check_moves_with_switch(delay);
    batch_ = {delay, now_.u, rates(drifted(now_, -2))};
    for (int s = 0; s < n_ && delay != 0; ++s)
      sensitivities_[s] += batch_->rates[s] * delay;
  } else if (!is_same_rate(batch_->delay, delay)) {
    throw NoDerivative(fmt::format(
        "two events coincide at time {:.7g}, and it would part them",
        now_.time));
  }
  const Dependence densities(well_mixed_, parameter_, event.densities());
  const std::vector<double> changed =
      densities.whole(now_, sensitivities_, delay);
  if (!are_finite(changed) ||
      Breaks(well_mixed_, parameter_, densities.expressions())
          .is_poised(now_, sensitivities_, 1e-12))
    throw NoDerivative(fmt::format("the event at time {:.7g} has a jump, a "
                                   "kink or an infinite slope there",
                                   now_.time));
  stepper_.apply(event);
  for (std::size_t k = 0; k < changed.size(); ++k) {
    const std::size_t s = event.changes[k].species;
    now_.u[s] = stepper_.state()[2 * s];
    sensitivities_[s] = changed[k];
  }
}

void Variation::finish_events() {
  const auto [delay, old_densities, old_rates] = *std::exchange(batch_, {});
  const Moment after = drifted(now_, 2);
  const std::vector<double> new_rates = rates(after);
  for (int s = 0; s < n_ && delay != 0; ++s) {
    sensitivities_[s] -= new_rates[s] * delay;
    moved_by_event_[s] = now_.u[s] != old_densities[s] ||
                         !is_same_rate(old_rates[s], new_rates[s]);
  }
  check_moves_with_switch(delay);
  watched_until_ = after.time;
  stepper_.set_state(rows());
}

std::vector<double> Variation::sensitivities() const {
  std::vector<double> result = sensitivities_;
  const Jump jump = jump_now();
  for (int s = 0; s < n_; ++s)
    if (moved_by_event_[s] || (jump.drop[s] != 0 && jump.delay != 0))
      result[s] = NAN;
  return result;
}

} // namespace warren
