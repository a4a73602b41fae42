#include "studies/verification/limit_trial.hpp"

#include <algorithm>
#include <cmath>

#include "base/cancelled.hpp"

namespace warren::validation {
namespace {

Model with_closed_boundaries(Model model) {
  model.boundaries.clear();
  model.events.clear();
  model.observables.clear();
  return model;
}

Landscape sample_quietly(const Model &model, const Domain &domain,
                         double start) {
  Warnings given_already;
  return sample_landscape(model, domain, start, given_already);
}

void raise_peaks(std::vector<double> &peaks, const std::vector<double> &state) {
  for (std::size_t s = 0; s < state.size(); ++s)
    peaks[s] = std::max(peaks[s], std::abs(state[s]));
}

} // namespace

WellMixed Subject::mixed() const {
  Warnings about_means;
  return WellMixed(average_over_domain(
      problem.model, problem.start,
      [this]() -> const Domain & { return problem.domain; }, about_means));
}

Trial::Trial(const Subject &subject, Model model, const Domain &domain,
             double end, double tolerance, bool may_be_stiff)
    : progress_(subject.progress),
      phase_("Checking the " + subject.solver.method),
      model_(with_closed_boundaries(std::move(model))),
      landscape_(sample_quietly(model_, domain, subject.problem.start)),
      problem_{model_, domain,   landscape_, subject.problem.start,
               end,    tolerance},
      timeline_(problem_) {
  const Problem &given = subject.problem;
  problem_.threads = domain.n_cells() > 1000 ? given.threads : 1;
  problem_.degree = given.degree;
  problem_.degree_location = given.degree_location;
  problem_.petsc_options = given.petsc_options;
  if (!subject.solver.is_galerkin && !may_be_stiff)
    problem_.stepper = given.stepper;
  solver_ = subject.solver.make(problem_, subject.warnings);
}

Solver &Trial::advance(double time, const std::function<bool()> &carry_on) {
  timeline_.advance(*solver_, time, [&] {
    throw_if_cancelled(progress_);
    progress_.report(phase_, (solver_->time() - problem_.start) /
                                 (problem_.end - problem_.start));
    return !carry_on || carry_on();
  });
  return *solver_;
}

std::vector<double> fair_times(const WellMixed &well_mixed, double end,
                               int most_steps) {
  constexpr double nudge = 1e-3;
  constexpr double greatest_magnification = 30;
  const std::vector<double> start = well_mixed.initial_state();
  OdeProblem system = well_mixed.system(start);
  std::vector<double> nudged = start;
  for (std::size_t s = 0; s < start.size(); ++s) {
    // The tail of a decay is not worth any steps.
    system.least_sizes.push_back(1e-3 * std::abs(start[s]));
    nudged[s] *= 1 - nudge / static_cast<double>(1 + s % 3);
  }
  Integrator orbit(system, well_mixed.start(), start, 1e-5);
  Integrator twin(system, well_mixed.start(), nudged, 1e-5);

  std::vector<double> times;
  std::vector<double> peaks(start.size());
  raise_peaks(peaks, start);
  double closest = nudge;
  try {
    while (orbit.time() < end && std::ssize(times) < most_steps) {
      orbit.step(end);
      twin.advance(orbit.time());
      raise_peaks(peaks, orbit.state());
      double gap = 0;
      for (std::size_t s = 0; s < start.size(); ++s)
        gap = worse_of(gap, twin.state()[s] - orbit.state()[s], peaks[s]);
      closest = std::clamp(gap, 0.1 * nudge, closest);
      if (gap > greatest_magnification * closest && !times.empty())
        break;
      times.push_back(orbit.time());
    }
  } catch (const ComputationError &error) {
    if (times.empty())
      throw NotApplicable(std::string("The well-mixed model cannot start. ") +
                          error.what());
  }
  // Whatever cut the stretch short, keep well clear of it.
  if (orbit.time() < end && std::ssize(times) < most_steps) {
    const double safe =
        well_mixed.start() + 0.7 * (times.back() - well_mixed.start());
    std::erase_if(times, [&](double time) { return time >= safe; });
    times.push_back(safe);
  }
  return times;
}

Reference follow(const WellMixed &well_mixed, const std::vector<double> &times,
                 std::size_t count) {
  Reference reference{{}, {}, std::vector<double>(well_mixed.n_species())};
  Integrator integrator = well_mixed.integrator();
  raise_peaks(reference.peaks, integrator.state());
  const std::size_t stride = (times.size() + count - 1) / count;
  for (std::size_t k = 0; k < times.size(); ++k) {
    raise_peaks(reference.peaks, integrator.advance(times[k]));
    if ((times.size() - 1 - k) % stride == 0) {
      reference.times.push_back(times[k]);
      reference.states.push_back(integrator.state());
    }
  }
  return reference;
}

double worse_of(double worst, double difference, double size) {
  const double error = difference == 0 ? 0 : std::abs(difference) / size;
  return std::isnan(error) ? HUGE_VAL : std::max(worst, error);
}

void require_animals(const std::vector<double> &sizes) {
  if (std::ranges::count(sizes, 0.0) == std::ssize(sizes))
    throw NotApplicable(
        "Every species is absent. Give [initial] some animals.");
}

Expr share_across(const Domain &domain, int axis) {
  const Expr position = Symbol::position(axis);
  if (const Box *box = domain.box())
    return (position - box->origin[axis]) / box->size[axis];
  double least = HUGE_VAL;
  double greatest = -HUGE_VAL;
  for (std::int64_t cell = 0; cell < domain.n_cells(); ++cell) {
    least = std::min(least, domain.position(cell)[axis]);
    greatest = std::max(greatest, domain.position(cell)[axis]);
  }
  return (position - least) / (greatest - least);
}

} // namespace warren::validation
