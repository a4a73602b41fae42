#include "methods/well_mixed/well_mixed_system.hpp"

#include <algorithm>
#include <cassert>
#include <cmath>

#include "base/magnitude.hpp"
#include "symbolic/derivative.hpp"
#include "symbolic/limits.hpp"

namespace warren {
namespace {

std::vector<Expr> with_switching_functions(const SwitchedExpressions &rates) {
  std::vector<Expr> outputs = rates.locked;
  for (const StateSwitch &one : rates.switches) {
    Expr speed = derivative(one.function, Symbol::time());
    for (int s = 0; s < std::ssize(rates.locked); ++s)
      speed = speed +
              derivative(one.function, Symbol::species(s)) * rates.locked[s];
    outputs.push_back(speed);
  }
  for (const StateSwitch &one : rates.switches)
    outputs.push_back(one.function);
  return outputs;
}

std::vector<Expr> measures_of(const std::vector<StateSwitch> &switches) {
  std::vector<Expr> outputs;
  for (const auto part :
       {&StateSwitch::function, &StateSwitch::scale, &StateSwitch::mode})
    for (const StateSwitch &one : switches)
      outputs.push_back(one.*part);
  return outputs;
}

} // namespace

WellMixedSystem::WellMixedSystem(std::vector<std::string> species,
                                 std::span<const Expr> rates, int n_parameters,
                                 Directions directions)
    : WellMixedSystem(std::move(species),
                      SwitchedExpressions(rates, n_parameters), n_parameters,
                      directions) {
  typed_rates_.assign(rates.begin(), rates.end());
}

WellMixedSystem::WellMixedSystem(std::vector<std::string> species,
                                 const SwitchedExpressions &rates,
                                 int n_parameters, Directions directions)
    : species_(std::move(species)), n_(static_cast<int>(species_.size())),
      n_parameters_(n_parameters), directions_(directions),
      uses_time_(std::ranges::any_of(
          rates.locked, [](Expr f) { return f.uses(Symbol::Kind::time); })),
      switches_(rates.switches),
      rates_(rates.locked, n_, n_parameters + std::ssize(switches_),
             directions),
      rates_and_switches_(has_switches() ? with_switching_functions(rates)
                                         : std::vector<Expr>(),
                          n_, n_parameters + std::ssize(switches_), directions),
      jacobian_(well_mixed_program(flat_jacobian(rates.locked), n_,
                                   n_parameters + std::ssize(switches_))),
      measures_(well_mixed_program(measures_of(switches_), n_,
                                   n_parameters + std::ssize(switches_))),
      values_(n_parameters + switches_.size(), NAN), bounds_(switches_.size()),
      inputs_(n_ + values_.size() + 1), measured_(3 * switches_.size()) {}

void WellMixedSystem::set_parameters(std::span<const double> values,
                                     std::span<const double> seeds) {
  assert(std::ssize(values) == n_parameters_);
  std::ranges::copy(values, values_.begin());
  seeds_.assign(seeds.begin(), seeds.end());
  apply_modes();
}

std::vector<Expr> WellMixedSystem::switching_functions() const {
  return switching_functions_of(typed_rates_);
}

void WellMixedSystem::apply_modes() {
  rates_.set_parameters(values_, seeds_);
  if (has_switches())
    rates_and_switches_.set_parameters(values_, seeds_);
}

DualProgram WellMixedSystem::program_for(std::span<const Expr> outputs) const {
  return {with_limits({outputs.begin(), outputs.end()}, values_), n_,
          n_parameters_, directions_};
}

void WellMixedSystem::evaluate(DualProgram &program, double time, Rows u,
                               std::span<double> result) const {
  program.set_parameters(std::span(values_).first(n_parameters_), seeds_);
  program.evaluate(time, u, result);
}

void WellMixedSystem::residual(double time, Rows u, std::span<double> f) {
  if (is_sliding())
    evaluate_slides(time, u, f);
  else
    rates_.evaluate(time, u, f);
  if (!has_switches() || are_finite(f))
    return;
  // A branch such as sqrt(u - 1) has no value past its surface.
  std::vector<double> unlocked(values_.size(), NAN);
  std::copy_n(values_.begin(), n_parameters_, unlocked.begin());
  rates_.set_parameters(unlocked, seeds_);
  rates_.evaluate(time, u, f);
  apply_modes();
}

void WellMixedSystem::load_inputs(double time, Rows u) {
  for (int s = 0; s < n_; ++s)
    inputs_[s] = u[s * width()];
  std::ranges::copy(values_, inputs_.begin() + n_);
  inputs_.back() = time;
}

void WellMixedSystem::jacobian(double time, Rows u, std::span<double> blocks) {
  if (!is_sliding()) {
    load_inputs(time, u);
    jacobian_.evaluate(inputs_, blocks);
    return;
  }
  // theta depends on the state too, so take forward differences.
  constexpr double relative_nudge = 1e-7;
  std::vector<double> moved(u.begin(), u.end());
  std::vector<double> f(u.size());
  std::vector<double> f_moved(u.size());
  residual(time, u, f);
  for (int q = 0, w = width(); q < n_; ++q) {
    const double nudge = relative_nudge * std::abs(u[q * w]);
    moved[q * w] += nudge;
    residual(time, moved, f_moved);
    moved[q * w] = u[q * w];
    for (int s = 0; s < n_; ++s)
      blocks[s * n_ + q] = nudge > 0 ? (f_moved[s * w] - f[s * w]) / nudge : 0;
  }
}

} // namespace warren
