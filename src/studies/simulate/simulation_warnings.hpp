// What a simulation warns of. `warren run` and the library both take it from
// here, so that they say the same.

#pragma once

#include <memory>

#include "base/snapshot.hpp"
#include "methods/common/timeline.hpp"
#include "studies/simulate/territory.hpp"

namespace warren {

/// The solver of the file's method, with the warnings of its set-up added to
/// the context. Collective. Throws InputError.
std::unique_ptr<Solver> start_solver(const Scenario &scenario,
                                     ExecutionContext &context,
                                     const Territory &territory);

/// The cell model runs on where the equations have become ill-posed, and then
/// shows noise as fine as its cells. This looks for that ten times in a run.
class PosednessWatch {
public:
  PosednessWatch(const Scenario &scenario, const Problem &problem);

  /// False if look() can find nothing in this model.
  [[nodiscard]] bool is_watching() const { return watching_; }

  /// For each frame. Collective.
  void look(Solver &solver);

  [[nodiscard]] const Warnings &warnings() const { return found_; }

  void checkpoint(Snapshot &snapshot);

private:
  [[nodiscard]] Warnings findings(const std::vector<CellValues> &densities,
                                  double time) const;

  const Problem &problem_;
  bool watching_ = false;
  double looked_at_;
  Warnings found_;
};

/// Of the steps and events so far. Collective.
Warnings warnings_of_steps(const Scenario &scenario, ExecutionContext &context,
                           Solver &solver, const Timeline &timeline,
                           const PosednessWatch &posedness);

/// The warning for an observable that is infinite at this time.
std::string infinite_observable(const Observable &observable, double time);

/// Once for each observable. Rows start with the time and end with those.
void warn_of_infinite_observables(const Model &model,
                                  const std::vector<std::vector<double>> &rows,
                                  Warnings &warnings);

} // namespace warren
