#include "warren/cells/cell_solver.hpp"

#include <algorithm>
#include <map>

#include "cell_steps.hpp"
#include "warren/model/equations.hpp"
#include "warren/support/careful_sum.hpp"
#include "warren/support/snapshot.hpp"

namespace warren {
namespace {

Columns initial_state(const CellSystem &system, const Problem &problem) {
  Columns u = system.make_state();
  for (int s = 0; s < system.n_species(); ++s)
    load_column(problem.landscape.initial[s], system.layout(), u[s]);
  system.hold(problem.start, u);
  return u;
}

class CellSolver final : public Solver {
public:
  CellSolver(const Problem &problem, KernelChoice kernel, Warnings &warnings)
      : problem_(problem), system_(problem, kernel, warnings),
        u_(initial_state(system_, problem)), stepper_(system_, u_, problem_),
        time_(problem.start), densities_(system_.n_species()) {}

  [[nodiscard]] double time() const override { return time_; }

  void step(double until) override {
    if (stepper_.can_be_saved())
      hold_snapshot_if(stepper_.next_may_be_implicit());
    time_ = stepper_.step(time_, until);
    ++steps_;
    densities_are_current_ = false;
  }

  void cross_switch(double after) override {
    time_ = after;
    system_.hold(time_, u_);
    stepper_.restart();
    densities_are_current_ = false;
  }

  void apply(const Event &event) override {
    std::vector<CellValues> results;
    for (const Event::Change &change : event.changes) {
      results.push_back(evaluate_on_cells(change.density, problem_.model,
                                          problem_.domain, problem_.landscape,
                                          densities(), time_));
      if (!std::ranges::all_of(results.back(),
                               [](double u) { return std::isfinite(u); }))
        throw_undefined_change(change, time_);
    }
    for (std::size_t k = 0; k < results.size(); ++k)
      load_column(results[k], system_.layout(), u_[event.changes[k].species]);
    cross_switch(time_);
  }

  const std::vector<CellValues> &densities() override {
    for (int s = 0; s < system_.n_species() && !densities_are_current_; ++s) {
      const std::vector<double> all = ranks::gather({u_[s], system_.n_cells()});
      densities_[s].resize(all.size());
      for (std::int64_t place = 0; place < std::ssize(all); ++place)
        densities_[s][system_.layout().number_at(place)] = all[place];
    }
    densities_are_current_ = true;
    return densities_;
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
    const CellValues values =
        evaluate_on_cells(expression, problem_.model, problem_.domain,
                          problem_.landscape, densities(), time_);
    CarefulSum total;
    for (std::int64_t cell = 0; cell < std::ssize(values); ++cell)
      total.add(problem_.domain.cell_measure(cell) * values[cell]);
    return total.value();
  }

  std::vector<double> values_at(const Point &point) override {
    std::vector<double> values(system_.n_species());
    auto [place, is_new] = probes_.try_emplace(point);
    if (is_new)
      place->second = problem_.domain.interpolate(point);
    for (const auto &[cell, weight] : place->second)
      for (std::size_t s = 0; s < values.size(); ++s)
        values[s] += weight * densities()[s][cell];
    return values;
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
    const auto is_threshold = [](Expr e) {
      return e.op() >= Op::less && e.op() <= Op::not_equal &&
             e.uses(Symbol::Kind::species);
    };
    const std::vector<Expr> parts = nodes_of(local_rates(problem_.model));
    const auto threshold = std::ranges::find_if(parts, is_threshold);
    if (steps_ > 20'000 && threshold != parts.end())
      warnings.push_back(
          "the run took very many steps, perhaps because '" +
          problem_.model.print(*threshold) +
          "' keeps switching. A smooth ramp, such as tanh, would be faster.");
  }

private:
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
    stepper_.checkpoint(snapshot, time_);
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

  std::vector<CellValues> densities_;
  bool densities_are_current_ = false;
  std::map<Point, std::vector<CellWeight>> probes_;
};

} // namespace

std::unique_ptr<Solver> make_cell_solver(const Problem &problem,
                                         Warnings &warnings,
                                         KernelChoice kernel) {
  return std::make_unique<CellSolver>(problem, kernel, warnings);
}

} // namespace warren
