#include "methods/stochastic/advice.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "base/memory.hpp"
#include "base/memory_shortage.hpp"
#include "base/ranks.hpp"
#include "base/text.hpp"
#include "methods/common/timeline.hpp"
#include "methods/stochastic/counts.hpp"
#include "methods/stochastic/hidden_risks.hpp"
#include "model/equations.hpp"

namespace warren {
namespace {

void check_initial_animals(const JumpProcess &process, const Location &where,
                           Warnings &warnings) {
  const Problem &problem = process.problem;
  for (std::size_t s = 0; s < process.n_species; ++s) {
    const std::string &name = problem.model.species[s];
    double animals = 0;
    for (std::int64_t cell = 0; cell < problem.domain.n_cells(); ++cell) {
      const double density = problem.landscape.initial[s][cell];
      const double here =
          density * process.individuals * problem.domain.cell_measure(cell);
      if (here < -1e-10)
        throw InputError(
            problem.model.initial[s].location,
            fmt::format("'{}' starts at {:.6g} at {}, and there is no negative "
                        "number of animals. Write it as max(0, ...), or use "
                        "the method \"cells\".",
                        name, density, describe_cell(problem, cell)));
      animals += here;
    }
    if (animals > most_animals)
      throw InputError(
          where, fmt::format("'{}' starts with {:.3g} animals, and the most "
                             "that can be followed one by one is {:.0e}. Lower "
                             "solver.individuals, or use the method \"cells\".",
                             name, animals, most_animals));
    if (animals > 0 && animals < 1 - 1e-9)
      warnings.push_back(where.annotate(fmt::format(
          "'{}' starts with {:.3g} of an animal in all, so some replicates "
          "have none. If the densities are not in animals for each unit of "
          "measure, raise solver.individuals.",
          name, animals)));
  }
}

/// Of head counts that the equations keep constant, and the events do not.
void warn_of_drifting_totals(const JumpProcess &process, Warnings &warnings) {
  const Model &model = process.problem.model;
  std::vector<int> open;
  for (const BoundaryPatch &patch : process.problem.landscape.boundaries)
    if (patch.condition.kind == BoundaryCondition::Kind::value ||
        !patch.condition.expression.is(0))
      open.push_back(patch.condition.species);
  std::vector<bool> is_counted(model.n_species());
  const Transition *culprit = nullptr;
  for (const std::vector<double> &weights : conserved_totals(model, open)) {
    if (std::ranges::min(weights) < 0 ||
        std::ranges::count(weights, 0.0) + 1 == std::ssize(weights))
      continue;
    // Which of two fates an animal meets is rightly left to chance, so only
    // births and deaths count.
    const auto found =
        std::ranges::find_if(process.transitions, [&](const Transition &event) {
          return event.changes.size() == 1 &&
                 weights[event.changes[0].species] > 0 &&
                 !model.with_parameter_values(event.mass_action).is(0);
        });
    if (found == process.transitions.end())
      continue;
    culprit = &*found;
    for (std::size_t s = 0; s < weights.size(); ++s)
      is_counted[s] = is_counted[s] || weights[s] > 0;
  }
  if (culprit == nullptr)
    return;
  std::vector<std::string> names;
  for (int s = 0; s < model.n_species(); ++s)
    if (is_counted[s])
      names.push_back(model.species[s]);
  warnings.push_back(culprit->location.annotate(fmt::format(
      "the equations keep a total of {} constant, but individuals do so only "
      "on average, since {} is an event of its own ({}). To keep it exactly, "
      "write each change as the same term in both species, or as a "
      "[[mechanism]].",
      as_prose_list(names), culprit->name, describe_changes(*culprit, model))));
}

void check_room_for_replicates(const JumpProcess &process,
                               const EnsembleSettings &settings) {
  const double bytes =
      replicate_bytes(process.problem.model, settings, process.problem.threads,
                      static_cast<double>(process.n_cells),
                      static_cast<double>(process.n_sites()));
  if (const auto shortage = memory_shortage(bytes))
    throw MemoryShortage(
        settings.location,
        fmt::format("{} replicates {}.", settings.replicates, *shortage), bytes,
        "Lower solver.replicates or --threads, use fewer cells or frames, or "
        "spread them over more machines with mpirun.");
}

/// Collective. The events of one replicate, if it followed the forecaster's
/// densities. That gets a fraction of a second's work, and the last rate is
/// then taken to hold until the end.
double foresee_events(const JumpProcess &process,
                      const SolverFactory &forecaster) {
  constexpr int n_samples = 20;
  constexpr double most_work = 5e6; // Evaluations of an unknown.
  Problem problem = process.problem;
  problem.stepper = StepperChoice::explicit_only;
  problem.tolerance = 1e-2;
  problem.threads = 1;

  Engine engine(process);
  const auto rate_at = [&](double time, const std::vector<CellValues> &state) {
    Densities(process, time).populate(state, engine.counts, problem.model.seed);
    return engine.event_rate(time);
  };
  double time = problem.start;
  double rate = rate_at(time, problem.landscape.initial);
  double events = 0;
  const auto size = static_cast<double>(engine.counts.size() + 100);
  try {
    Warnings ignored;
    const auto solver =
        forecaster && std::isfinite(problem.end) && 50 * size < most_work
            ? forecaster(problem, ignored)
            : nullptr;
    const auto is_cheap = [&] {
      return size * static_cast<double>(solver->effort().evaluations) <
             most_work;
    };
    Timeline timeline(problem);
    for (int k = 1; solver && k <= n_samples && is_cheap(); ++k) {
      timeline.advance(*solver,
                       std::lerp(problem.start, problem.end,
                                 static_cast<double>(k) / n_samples),
                       is_cheap);
      const double next = rate_at(solver->time(), solver->densities());
      events += (solver->time() - time) * (rate + next) / 2;
      time = solver->time();
      rate = next;
    }
  } catch (const ComputationError &) {
    // Where densities fail, whole animals may still go on.
  }
  return events + rate * (problem.end - time);
}

void warn_of_cost(double events, const Location &where, Warnings &warnings) {
  constexpr double events_an_hour = 5e6 * 3600;
  if (events >= 1e10 && std::isfinite(events))
    warnings.push_back(where.annotate(fmt::format(
        "this run looks set to need about {:.1e} events, or {:.2g} "
        "hours of one core. To cut that, lower solver.individuals or "
        "solver.replicates, use larger cells, or use the method \"cells\".",
        events, events / events_an_hour)));
}

} // namespace

double replicate_bytes(const Model &model, const EnsembleSettings &settings,
                       int threads, double n_cells, double n_sites) {
  const double n_counts = n_cells * model.n_species();
  const auto n_own =
      static_cast<double>(ranks::share_of(settings.replicates).size());
  const double n_engines = std::min<double>(n_own, threads);
  // A step holds each replicate's counts twice, at a byte or more each.
  // A kept row is there three times while a checkpoint is written.
  const double numbers_kept =
      static_cast<double>(settings.frames_kept) * settings.replicates *
      static_cast<double>(model.species.size() + model.observables.size());
  return n_own * (2 * n_counts + 150) + 3 * sizeof(double) * numbers_kept +
         n_engines * (48 * n_counts + 48 * n_sites);
}

void check_start(const JumpProcess &process, const EnsembleSettings &settings,
                 Warnings &warnings) {
  ranks::together(
      [&] { check_initial_animals(process, settings.location, warnings); });
  warn_of_drifting_totals(process, warnings);
  warn_if_last_animal_cannot_die(process, warnings);
  warn_of_exact_shares(process, warnings);
  ranks::together([&] { check_room_for_replicates(process, settings); });
  warn_of_cost(foresee_events(process, settings.forecaster) *
                   settings.replicates,
               settings.location, warnings);
}

void warn_of_lost_events(const JumpProcess &process, const EventCounts &events,
                         Warnings &warnings) {
  for (std::size_t k = 0; k < process.transitions.size(); ++k) {
    const Transition &transition = process.transitions[k];
    const std::int64_t all =
        events.happened[k] + events.unmet[k] + events.negative[k];
    const auto size_of = [&](std::int64_t lost) {
      return fmt::format("{} of its {} events ({:.2g}%)", lost, all,
                         100 * static_cast<double>(lost) /
                             static_cast<double>(all));
    };
    if (events.unmet[k] > 0)
      warnings.push_back(transition.location.annotate(fmt::format(
          "{} found no animal to take in {}, which were left out. The cell "
          "model does take them, so the mean differs from it. Give the term "
          "the species as a factor, or write it as a [[mechanism]]. If it "
          "comes "
          "from a bracket such as (1 - p), make that bracket a parameter.",
          transition.name, size_of(events.unmet[k]))));
    if (events.negative[k] > 0)
      warnings.push_back(transition.location.annotate(fmt::format(
          "{} had a negative rate at times, as when chance overfills a cell, "
          "and was then taken as zero. That leaves out {}, which the cell "
          "model would run backwards. If that is meant, write the rate or the "
          "free places as max(0, ...).",
          transition.name, size_of(events.negative[k]))));
  }
}

} // namespace warren
