#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "base/available_cores.hpp"
#include "base/text.hpp"
#include "library/parameter_file.hpp"
#include "methods/common/timeline.hpp"
#include "methods/stochastic/ensemble.hpp"
#include "studies/simulate/simulation_warnings.hpp"

namespace warren {
namespace {

int index_among(const std::vector<std::string> &names, const std::string &name,
                const char *kind) {
  const auto found = std::ranges::find(names, name);
  if (found == names.end())
    throw InputError({}, fmt::format("the model has no {} '{}'. {}", kind, name,
                                     suggest(name, names)));
  return static_cast<int>(found - names.begin());
}

ExecutionContext &with_threads(ExecutionContext &context, int threads) {
  context.threads = threads > 0 ? threads : available_cores();
  return context;
}

} // namespace

struct Simulation::State {
  State(const ParameterFile &file, int threads)
      : scenario(ParameterFileReader::read(file, context.warnings)),
        territory(scenario, with_threads(context, threads)),
        solver(start_solver(scenario, context, territory)),
        timeline(problem, context.warnings), posedness(scenario, problem) {
    timeline.advance(*solver, problem.start); // For the events at the start.
    note_infinite_observables();
    if (posedness.is_watching())
      frames_to_watch = scenario.required_time().frame_times();
  }

  /// Stops on the way at the frames where `warren run` would look at the state.
  void advance_to(double time) {
    const double round_off = 1e-12 * (problem.end - problem.start);
    for (; next_frame < frames_to_watch.size() &&
           frames_to_watch[next_frame] <= time + round_off;
         ++next_frame) {
      const double frame = frames_to_watch[next_frame];
      timeline.advance(*solver, frame < time - round_off ? frame : time);
      posedness.look(*solver);
    }
    timeline.advance(*solver, time);
    note_infinite_observables();
  }

  /// With replicates it is their mean, which is not the observable of the mean.
  [[nodiscard]] std::vector<double> observables() const {
    if (auto *ensemble = dynamic_cast<Ensemble *>(solver.get()))
      return ensemble->ensemble_statistics().observables;
    return observe(*solver, problem);
  }

  /// Replicates note for themselves, meanwhile, those that are no number.
  void note_infinite_observables() {
    if (problem.model.observables.empty())
      return;
    const std::vector<double> values = observables();
    of_observables.resize(values.size());
    for (std::size_t k = 0; k < values.size(); ++k)
      if (std::isinf(values[k]) && of_observables[k].empty())
        of_observables[k] =
            infinite_observable(problem.model.observables[k], solver->time());
  }

  ExecutionContext context;
  Scenario scenario;
  Territory territory;
  const Problem &problem = territory.problem();
  std::unique_ptr<Solver> solver;
  Timeline timeline;
  PosednessWatch posedness;
  std::vector<double> frames_to_watch;
  std::size_t next_frame = 0;
  Warnings of_observables; ///< By observable; empty while it is finite.
};

Simulation::Simulation(const ParameterFile &file, int threads)
    : state_(std::make_unique<State>(file, threads)) {}

Simulation::Simulation(Simulation &&) noexcept = default;
Simulation &Simulation::operator=(Simulation &&) noexcept = default;
Simulation::~Simulation() = default;

double Simulation::time() const { return state_->solver->time(); }

std::vector<double> Simulation::frame_times() const {
  return state_->scenario.required_time().frame_times();
}

void Simulation::advance_to(double time) {
  const double end = state_->problem.end;
  // 3*0.1 is a little more than 0.3.
  if (time > end && time - end <= 1e-14 * std::abs(end))
    time = end;
  if (!(this->time() <= time && time <= end))
    throw InputError({}, fmt::format("cannot advance to time {}. Give a time "
                                     "from now, {}, to time.end, {}.",
                                     time, this->time(), end));
  state_->advance_to(time);
}

std::vector<std::string> Simulation::species() const {
  return state_->problem.model.species;
}

std::vector<std::array<double, 3>> Simulation::positions() const {
  const Domain &domain = state_->problem.domain;
  std::vector<std::array<double, 3>> positions(domain.n_cells());
  for (std::int64_t cell = 0; cell < domain.n_cells(); ++cell)
    positions[cell] = domain.position(cell);
  return positions;
}

std::vector<double> Simulation::cell_measures() const {
  const Domain &domain = state_->problem.domain;
  std::vector<double> measures(domain.n_cells());
  for (std::int64_t cell = 0; cell < domain.n_cells(); ++cell)
    measures[cell] = domain.cell_measure(cell);
  return measures;
}

std::vector<double> Simulation::density(const std::string &species) {
  const int index = index_among(this->species(), species, "species");
  const CellValues &values = state_->solver->densities()[index];
  return {values.begin(), values.end()};
}

double Simulation::total(const std::string &species) {
  return state_->solver
      ->summary(index_among(this->species(), species, "species"))
      .total;
}

double Simulation::observable(const std::string &name) {
  std::vector<std::string> names;
  for (const Observable &observable : state_->problem.model.observables)
    names.push_back(observable.name);
  const int index = index_among(names, name, "observable");
  return state_->observables()[index];
}

Warnings Simulation::warnings() {
  Warnings all;
  for (const Warnings &found :
       {state_->context.warnings,
        warnings_of_steps(state_->scenario, state_->context, *state_->solver,
                          state_->timeline, state_->posedness),
        state_->of_observables})
    for (const std::string &warning : found)
      if (!warning.empty() && std::ranges::count(all, warning) == 0)
        all.push_back(warning);
  return all;
}

} // namespace warren
