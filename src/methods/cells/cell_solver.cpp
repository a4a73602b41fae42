#include "methods/cells/cell_solver.hpp"

#include <algorithm>

#include "base/careful_sum.hpp"
#include "base/snapshot.hpp"
#include "methods/cells/cell_steps.hpp"
#include "methods/cells/implicit_cells.hpp"
#include "methods/cells/own_cells.hpp"

namespace warren {
namespace {

Columns initial_state(const CellSystem &system, const Problem &problem) {
  Columns u = system.make_state();
  for (int s = 0; s < system.n_species(); ++s)
    load_column(problem.landscape.initial[s], system.layout(), u[s]);
  system.hold(problem.start, u);
  return u;
}

struct StepsAt {
  void checkpoint(Snapshot &snapshot) { steps.checkpoint(snapshot, time); }

  CellSteps &steps;
  double time;
};

class CellSolver final : public Solver, public DividedState {
public:
  CellSolver(const Problem &problem, KernelChoice kernel, Warnings &warnings)
      : problem_(problem), system_(problem, kernel, warnings),
        u_(initial_state(system_, problem)), stepper_(system_, u_, problem_),
        time_(problem.start), own_(problem_, system_.layout(), u_) {}

  [[nodiscard]] double time() const override { return time_; }

  void step(double until) override {
    if (stepper_.can_be_saved())
      hold_snapshot_if(stepper_.next_may_be_implicit());
    if (ranks::count() > 1) // Only a lone process keeps room for them all.
      densities_.clear();
    densities_are_current_ = false;
    time_ = stepper_.step(time_, until);
    ++steps_;
  }

  void cross_switch(double after) override {
    time_ = after;
    system_.hold(time_, u_);
    stepper_.restart();
    densities_are_current_ = false;
  }

  void apply(const Event &event) override {
    own_.apply(event, time_);
    cross_switch(time_);
  }

  ImplicitCells *system() override {
    if (!equations_)
      equations_.emplace(system_, problem_);
    return &*equations_;
  }

  std::vector<double> unknowns() override {
    std::vector<double> u(system_.n_cells() * system_.n_species());
    system()->interleave(u_, u);
    return u;
  }

  void set_unknowns(std::span<const double> u) override {
    system()->separate(u, u_);
    cross_switch(time_);
  }

  const std::vector<CellValues> &densities() override { return gathered(true); }
  const std::vector<CellValues> &densities_on_first() override {
    return gathered(false);
  }
  DensityReader reader_of(std::span<const std::int32_t> cells) override {
    return own_.reader_of(cells);
  }

  SpeciesSummary summary(int species) override {
    const Layout &layout = system_.layout();
    const double *u = u_[species];
    CarefulSum total;
    double least = HUGE_VAL;
    double greatest = -HUGE_VAL;
    for (std::size_t cell = 0, n = layout.n_cells(); cell < n; ++cell) {
      total.add(layout.measure(cell) * u[cell]);
      least = std::min(least, u[cell]);
      greatest = std::max(greatest, u[cell]);
    }
    return {ranks::sum(total.value()), ranks::min(least), ranks::max(greatest)};
  }

  double integrate(Expr expression) override {
    return own_.integrate(expression, time_);
  }

  std::vector<double> values_at(const Point &point) override {
    return own_.values_at(point);
  }

  /// Between the moments at which the stepper can be saved, this goes back to
  /// the last of them, unless the run is over.
  void save(Snapshot &snapshot) override {
    if (held_ && !stepper_.can_be_saved() && time_ < problem_.end)
      snapshot = *held_;
    else
      checkpoint(snapshot);
  }

  void restore(const Snapshot &snapshot) override {
    Snapshot reader = snapshot.reader();
    checkpoint(reader);
    densities_are_current_ = false;
  }

  [[nodiscard]] Effort effort() const override {
    Effort effort{"", system_.is_compiled(),
                  problem_.domain.n_cells() * system_.n_species(), steps_};
    stepper_.describe(effort);
    return effort;
  }

  void add_warnings(Warnings &warnings) override {
    stepper_.add_warnings(warnings);
  }

private:
  const std::vector<CellValues> &gathered(bool on_all) {
    if (!densities_are_current_ || (on_all && !densities_are_on_all_)) {
      own_.gather(on_all, densities_);
      densities_are_on_all_ = on_all;
    }
    densities_are_current_ = true;
    return densities_;
  }

  void checkpoint(Snapshot &snapshot) {
    snapshot.keep("time", time_);
    snapshot.keep("steps", steps_);
    // The ranks must agree on a fault before the stepper's collective calls.
    ranks::together([&] {
      snapshot.number_cells(system_.n_cells(), [&](std::size_t cell) {
        return static_cast<std::int64_t>(system_.cell_number(cell));
      });
      snapshot.keep_columns("density", u_, system_.n_species());
    });
    StepsAt steps{stepper_, time_};
    snapshot.keep("stepper", steps);
  }

  void hold_snapshot_if(bool needed) {
    held_.reset();
    if (!needed)
      return;
    checkpoint(held_.emplace());
    held_->end_loans();
  }

  Problem problem_;
  CellSystem system_;
  Columns u_;
  CellSteps stepper_;
  double time_;
  std::int64_t steps_ = 0;
  std::optional<Snapshot> held_;
  std::optional<ImplicitCells> equations_;

  OwnCells own_;
  std::vector<CellValues> densities_;
  bool densities_are_current_ = false;
  bool densities_are_on_all_ = false;
};

} // namespace

std::unique_ptr<Solver> make_cell_solver(const Problem &problem,
                                         Warnings &warnings,
                                         KernelChoice kernel) {
  return std::make_unique<CellSolver>(problem, kernel, warnings);
}

} // namespace warren
