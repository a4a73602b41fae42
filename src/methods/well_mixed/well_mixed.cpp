#include "methods/well_mixed/well_mixed.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "model/equations.hpp"
#include "model/positivity.hpp"
#include "model/well_posedness.hpp"
#include "symbolic/limits.hpp"

namespace warren {
namespace {

// Densities that stand for zero in a one-sided derivative.
constexpr double near_zero = 1e-50;
constexpr double nearer_zero = 1e-100;

std::vector<Expr> observable_expressions(const Model &model) {
  std::vector<Expr> expressions;
  for (const Observable &observable : model.observables)
    expressions.push_back(observable.expression);
  return expressions;
}

bool needs_limit(std::span<const double> u, std::span<const double> values) {
  return !std::isfinite(std::accumulate(values.begin(), values.end(), 0.0)) &&
         std::ranges::count(u, 0.0) > 0;
}

std::vector<double> with_zeros_as(std::span<const double> u, double small) {
  std::vector<double> inside(u.begin(), u.end());
  std::ranges::replace(inside, 0.0, small);
  return inside;
}

} // namespace

WellMixed::WellMixed(AveragedModel averaged)
    : averaged_(std::move(averaged)), parameters_(model().parameter_values()),
      rates_(local_rates(model())), jacobian_(flat_jacobian(rates_)),
      diffusion_(species_block(continuum_diffusion(model()), n_species())),
      rates_program_(program_for(with_limits(rates_, parameters_))),
      jacobian_program_(program_for(jacobian_)),
      diffusion_program_(program_for(with_limits(diffusion_, parameters_))),
      observables_program_(program_for(
          with_limits(observable_expressions(model()), parameters_))),
      system_(std::make_shared<WellMixedSystem>(
          model().species, with_limits(rates_, parameters_),
          parameters_.size())) {}

bool WellMixed::uses_time() const {
  return std::ranges::any_of(
      rates_, [](Expr rate) { return rate.uses(Symbol::Kind::time); });
}

void WellMixed::set_parameter(int index, double value) {
  std::vector<Parameter> &all = averaged_.model.parameters;
  if (std::ranges::count(averaged_.shaping_parameters, index) > 0)
    throw InputError(all[index].location,
                     "'" + all[index].name +
                         "' shapes a map, and the well-mixed model keeps only "
                         "the map's mean. Vary a parameter that scales the "
                         "map, or try values one by one with --set.");
  // A number in the formula would stay in the expression graph for good.
  all[index].formula = Symbol::parameter(index);
  all[index].value = parameters_[index] = value;
  for (std::size_t k = index + 1; k < all.size(); ++k)
    if (all[k].formula.uses(Symbol::Kind::parameter))
      all[k].value = parameters_[k] =
          warren::evaluate(all[k].formula, [this](Symbol symbol) {
            return parameters_[symbol.index];
          });
}

Expr WellMixed::in_terms_of(int parameter, Expr expression) const {
  const Symbol varied = Symbol::parameter(parameter);
  return substitute(expression, [&](Symbol symbol) -> Expr {
    if (symbol.kind != Symbol::Kind::parameter || symbol.index <= parameter)
      return symbol;
    const Expr formula = model().parameters[symbol.index].formula;
    if (formula == Expr(symbol))
      return symbol;
    const Expr written = in_terms_of(parameter, formula);
    return std::ranges::count(symbols_of(written), varied) > 0 ? written
                                                               : Expr(symbol);
  });
}

Program WellMixed::program_for(std::span<const Expr> outputs) const {
  return well_mixed_program(outputs, n_species(), std::ssize(parameters_));
}

void WellMixed::evaluate(const Program &program, std::span<const double> u,
                         std::span<double> result, double time) const {
  thread_local std::vector<double> inputs;
  inputs.resize(n_species() + parameters_.size() + 1);
  std::ranges::copy(parameters_,
                    std::copy_n(u.begin(), n_species(), inputs.begin()));
  inputs.back() = time;
  program.evaluate(inputs, result);
}

bool WellMixed::is_smooth_at(std::span<const double> u) const {
  std::vector<double> derivatives(jacobian_.size());
  evaluate(jacobian_program_, u, derivatives);
  if (!needs_limit(u, derivatives))
    return true;
  constexpr double trace = 1e-30;
  const Matrix limit = jacobian(u);
  const std::vector<double> inside = rates(with_zeros_as(u, trace));
  for (int s = 0; s < n_species(); ++s) {
    double expected = 0;
    for (int q = 0; q < n_species(); ++q)
      expected += u[q] == 0 ? limit(s, q) : 0;
    if (u[s] == 0 && !(std::abs(inside[s] / trace - expected) <=
                       1e-6 * std::abs(expected) + 1e-15))
      return false;
  }
  return true;
}

void WellMixed::rates(std::span<const double> u, std::span<double> result,
                      double time) const {
  evaluate(rates_program_, u, result, time);
}

std::vector<double> WellMixed::rates(std::span<const double> u,
                                     double time) const {
  std::vector<double> result(n_species());
  rates(u, result, time);
  return result;
}

Matrix WellMixed::jacobian(std::span<const double> u, double time) const {
  const int n = n_species();
  Matrix result = Matrix::Zero(n, n);
  evaluate(jacobian_program_, u, entries_of(result), time);
  if (!needs_limit(u, entries_of(result)))
    return result;
  // Column q is approached along u_q, as when that species alone invades.
  Matrix inside = Matrix::Zero(n, n);
  for (int q = 0; q < n; ++q) {
    std::vector<double> state = with_zeros_as(u, nearer_zero);
    state[q] = u[q] == 0 ? near_zero : u[q];
    evaluate(jacobian_program_, state, entries_of(inside), time);
    for (int s = 0; s < n; ++s)
      if (!std::isfinite(result(s, q)))
        result(s, q) = std::abs(inside(s, q)) < 1e-20 ? 0 : inside(s, q);
  }
  return result;
}

Matrix WellMixed::diffusion(std::span<const double> u, double time) const {
  Matrix result = Matrix::Zero(n_species(), n_species());
  evaluate(diffusion_program_, u, entries_of(result), time);
  return result;
}

std::vector<double> WellMixed::observables(std::span<const double> u,
                                           double time) const {
  std::vector<double> result(model().observables.size());
  evaluate(observables_program_, u, result, time);
  return result;
}

std::vector<Expr> WellMixed::initial_expressions() const {
  std::vector<Expr> expressions;
  for (const Map &map : model().initial)
    expressions.push_back(std::get<Expr>(map.source));
  return expressions;
}

std::vector<double> WellMixed::initial_state() const {
  std::vector<double> state;
  for (const Expr density : initial_expressions())
    state.push_back(warren::evaluate(
        density, [this](Symbol symbol) { return parameters_[symbol.index]; }));
  return state;
}

std::vector<ConservedTotal> WellMixed::conserved_totals() const {
  const std::vector<double> state = initial_state();
  std::vector<ConservedTotal> totals;
  for (const std::vector<double> &weights : warren::conserved_totals(model()))
    totals.push_back({weights, std::inner_product(state.begin(), state.end(),
                                                  weights.begin(), 0.0)});
  return totals;
}

OdeProblem WellMixed::system(std::span<const double> from) const {
  OdeProblem problem{*system_};
  problem.system.set_parameters(parameters_);
  if (uses_time())
    problem.next_switch =
        [finder = SwitchFinder(rates_, parameters_)](double now, double until) {
          return finder.next(now, until);
        };

  Ranges ranges;
  ranges.time = {start(), Interval::infinity};
  for (const double density : from)
    ranges.species.push_back(Interval::point(density));
  Model local = model();
  std::erase_if(local.terms, is_transport);
  problem.non_negative = kept_non_negative(local, ranges);
  return problem;
}

Integrator WellMixed::integrator(double tolerance,
                                 const std::vector<Event> &events) const {
  const std::vector<double> state = initial_state();
  return {system(state), start(), state, tolerance, events};
}

} // namespace warren
