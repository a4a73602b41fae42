#include "solvers/implicit/stage_equations.hpp"

#include <algorithm>
#include <cassert>
#include <cmath>
#include <limits>

#include "base/ranks.hpp"
#include "base/snapshot.hpp"
#include "solvers/linear/species_vector.hpp"

namespace warren {

namespace {

/// How far from zero, as a share of its scale, a density is moved for a finite
/// Jacobian.
constexpr double nudge_from_zero = 1e-10;
/// The least share of a step over which dF/dt is taken as a difference.
constexpr double difference_share = 1e-4;

void zero_what_is_not_finite(std::span<double> values) {
  std::ranges::replace_if(
      values, [](double v) { return !std::isfinite(v); }, 0.0);
}

} // namespace

StageEquations::StageEquations(SemiDiscreteSystem &system,
                               const NodeLayout &layout,
                               petsc::Options &options, double tolerance)
    : system_(system), layout_(layout),
      solver_(system, layout, options, tolerance),
      column_sums_(layout, system.mass()), fixed_values_(system.fixed().size()),
      jacobian_state_(layout.n_unknowns),
      jacobian_(layout.pattern.nodes.size() * layout.n_species *
                layout.n_species) {}

void StageEquations::checkpoint(Snapshot &snapshot) {
  snapshot.keep("solver", solver_);
  snapshot.keep("evaluations", evaluations_);
  snapshot.keep("jacobians", jacobians_);
}

void StageEquations::begin_step(double from, double to,
                                std::span<const double> scales) {
  assert(from <= to && scales.size() == layout_.n_species);
  from_ = from;
  to_ = to;
  scales_.assign(scales.begin(), scales.end());
}

void StageEquations::drive(double time, std::span<const double> u,
                           std::span<double> f) {
  ++evaluations_;
  system_.residual(time, u, f);
  system_.fixed_values(time, fixed_values_);
  const std::span<const std::size_t> fixed = system_.fixed();
  for (std::size_t k = 0; k < fixed.size(); ++k)
    f[fixed[k]] = fixed_values_[k] - u[fixed[k]];
}

/// g = M dy/dt - g. Returns zero, unless some of that is not finite.
template <class Count>
double StageEquations::subtract_from_mass_term(Count n, const double *y_dot,
                                               double *g, std::size_t first,
                                               std::size_t end) const {
  const double *mass = system_.mass().data();
  const std::int64_t *offsets = layout_.pattern.offsets.data();
  const std::uint32_t *columns = layout_.local_indices.data();
  SpeciesVector<Count> sum(n);
  auto mass_term = zeros_by_species(n);
  double zero = 0;
  for (std::size_t i = first; i < end; ++i) {
    sum.clear();
    if (y_dot != nullptr)
      for (auto k = offsets[i]; k < offsets[i + 1]; ++k)
        sum.add(mass[k], y_dot + columns[k] * n);
    sum.store(mass_term.data());
    for (std::size_t s = 0; s < n; ++s) {
      const std::size_t k = i * n + s;
      g[k] = (layout_.is_fixed[k] != 0 ? 0 : mass_term[s]) - g[k];
      zero += 0 * g[k];
    }
  }
  return zero;
}

bool StageEquations::residual(double time, std::span<const double> y,
                              std::span<const double> y_dot,
                              std::span<double> g) {
  const std::size_t n = layout_.n_unknowns;
  drive(std::clamp(time, from_, to_), y.first(n), g.first(n));
  g[n] = (y_dot.empty() ? 0 : y_dot[n]) - 1;
  const double *with_ghosts = y_dot.empty() ? nullptr : y_dot.data();
  if (!y_dot.empty() && ranks::count() > 1) {
    y_dot_.resize(layout_.n_local_nodes * layout_.n_species);
    std::ranges::copy(y_dot.first(n), y_dot_.begin());
    layout_.halo.fill(y_dot_.data(), static_cast<int>(layout_.n_species));
    with_ghosts = y_dot_.data();
  }
  return layout_.loops.sum(
             1,
             [&](std::size_t first, std::size_t end, double *zero) {
               with_species_count(layout_.n_species, [&](auto count) {
                 *zero = subtract_from_mass_term(count, with_ghosts, g.data(),
                                                 first, end);
               });
             })[0] == 0 &&
         std::isfinite(g[n]);
}

void StageEquations::linearise(double time, std::span<const double> y,
                               double shift) {
  time = std::clamp(time, from_, to_);
  const std::span<const double> u = y.first(layout_.n_unknowns);
  // A step that is tried again starts from the same state.
  if (ranks::any(jacobian_time_ != time ||
                 !std::ranges::equal(u, jacobian_state_))) {
    forget_jacobian();
    std::ranges::copy(u, jacobian_state_.begin());
    find_jacobian(time);
    jacobian_time_ = time;
  }
  if (system_.uses_time())
    find_time_derivative(time);
  shift_ = shift;
  column_sums_.find_conserved(shift, scales_);
  solver_.set_matrix({shift, jacobian_, scales_, &column_sums_},
                     jacobian_state_);
}

/// A derivative may be infinite where the rate is not, as that of sqrt(u) at 0.
/// No shorter step would help, but the scheme keeps its order with any matrix,
/// so we take the Jacobian from close by.
void StageEquations::find_jacobian(double time) {
  ++jacobians_;
  system_.jacobian(time, jacobian_state_, jacobian_);
  if (column_sums_.update(jacobian_))
    return;
  work_ = jacobian_state_;
  for (std::size_t i = 0; i < work_.size(); ++i)
    work_[i] =
        std::max(work_[i], nudge_from_zero * scales_[i % layout_.n_species]);
  ++jacobians_;
  system_.jacobian(time, work_, jacobian_);
  zero_what_is_not_finite(jacobian_);
  column_sums_.update(jacobian_);
}

/// A forward difference, long enough for the clock to resolve.
void StageEquations::find_time_derivative(double time) {
  constexpr double round_off = std::numeric_limits<double>::epsilon();
  const double dt = to_ - from_;
  const double later = std::min(
      to_, time + std::max(difference_share * dt,
                           std::sqrt(round_off * std::abs(time) * dt)));
  time_derivative_.assign(layout_.n_unknowns, 0.0);
  if (later == time)
    return;
  work_.resize(time_derivative_.size());
  drive(time, jacobian_state_, work_);
  drive(later, jacobian_state_, time_derivative_);
  for (std::size_t i = 0; i < time_derivative_.size(); ++i)
    time_derivative_[i] = (time_derivative_[i] - work_[i]) / (later - time);
  zero_what_is_not_finite(time_derivative_);
}

bool StageEquations::solve(std::span<const double> b, std::span<double> x) {
  const std::size_t n = layout_.n_unknowns;
  x[n] = b[n] / shift_;
  if (!time_derivative_.empty()) {
    work_.resize(n);
    for (std::size_t i = 0; i < n; ++i)
      work_[i] = b[i] + time_derivative_[i] * x[n];
    b = work_;
  }
  if (!solver_.solve(b.first(n), x.first(n)))
    return false;
  column_sums_.conserve(b, x);
  return std::isfinite(x[n]);
}

std::vector<double>
StageEquations::rates_of_undershoot(std::span<const double> u) const {
  const std::size_t n = layout_.n_species;
  const std::span<const double> sums = column_sums_.of_jacobian();
  const std::span<const double> mass = column_sums_.of_mass();
  std::vector<double> rates(n);
  for (std::size_t i = 0; i < u.size(); ++i)
    if (u[i] < 0 && mass[i] > 0)
      rates[i % n] =
          std::max(rates[i % n], u[i] * sums[i * n + i % n] / mass[i]);
  ranks::max(rates);
  return rates;
}

double StageEquations::relative_size(std::span<const double> change) const {
  const std::vector<double> sizes = layout_.sizes(change);
  double largest = 0;
  for (std::size_t s = 0; s < sizes.size(); ++s)
    largest = std::max(largest, sizes[s] / scales_[s]);
  return largest;
}

} // namespace warren
