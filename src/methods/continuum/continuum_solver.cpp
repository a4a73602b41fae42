#include "methods/continuum/continuum_solver.hpp"

#include <cmath>

#include <fmt/core.h>

#include "base/breakdown.hpp"
#include "base/careful_sum.hpp"
#include "base/snapshot.hpp"
#include "methods/common/step_monitors.hpp"
#include "methods/continuum/event_state.hpp"
#include "methods/continuum/flux_terms.hpp"
#include "methods/continuum/frame_grid.hpp"
#include "methods/continuum/galerkin_system.hpp"
#include "methods/continuum/nodal_values.hpp"
#include "solvers/implicit/implicit_stepper.hpp"

namespace warren::continuum {
namespace {

constexpr const char *ill_posed_remedy =
    "Short waves then grow without bound, so the continuum has no solution. "
    "The cell model is still defined: set solver.method = \"cells\". Or add a "
    "random walk, or weaken the crowding.";

/// A species' extremes over the run so far.
struct Extremes {
  double least = 0;
  double time_of_least = 0;
  double greatest = 0;

  void checkpoint(Snapshot &snapshot) {
    snapshot.keep("least", least);
    snapshot.keep("time_of_least", time_of_least);
    snapshot.keep("greatest", greatest);
  }
};

class ContinuumSolver final : public Solver {
public:
  ContinuumSolver(const Problem &problem, Warnings &warnings)
      : problem_(problem), n_species_(problem.model.species.size()),
        system_(problem_, warnings), u_(system_.initial_state()),
        stepper_(system_, u_, problem.start, problem.tolerance,
                 problem.petsc_options),
        monitors_(problem_, nodes()), time_(problem.start),
        extremes_(n_species_) {
    stepper_.set_monitor(&monitors_);
    if (const auto trouble = system_.find_ill_posed(time_, u_))
      throw IllPosedAtStart(trouble->location,
                            "the equations are ill-posed at the start: " +
                                trouble->description,
                            ill_posed_remedy);
    const auto &offsets = system_.pattern().offsets;
    for (std::size_t i = 0; i + 1 < offsets.size(); ++i)
      node_measures_.push_back(
          std::accumulate(system_.mass().begin() + offsets[i],
                          system_.mass().begin() + offsets[i + 1], 0.0));
    note_extremes();
  }

  [[nodiscard]] double time() const override { return time_; }

  void step(double until) override {
    time_ = stepper_.step(time_, until);
    ++steps_;
    forget_copies();
    note_extremes();
    if (!system_.diffusion_changes())
      return;
    if (const auto trouble = system_.find_ill_posed(time_, u_))
      throw BecameIllPosed(
          trouble->location,
          fmt::format("the equations became ill-posed at time {:.6g}: {}",
                      time_, trouble->description),
          ill_posed_remedy);
  }

  void cross_switch(double after) override {
    time_ = after;
    monitors_.restart();
    stepper_.restart(time_);
    forget_copies();
  }

  void apply(const Event &event) override {
    apply_at_nodes(event, system_.maps(), problem_.model, system_.own(), time_,
                   u_);
    cross_switch(time_);
  }

  SemiDiscreteSystem *system() override { return &system_; }
  std::vector<double> unknowns() override { return u_; }
  void set_unknowns(std::span<const double> u) override {
    std::ranges::copy(u, u_.begin());
    cross_switch(time_);
  }

  const std::vector<CellValues> &densities() override {
    if (densities_.empty())
      densities_ = on_cells(dofs(), everywhere(), n_species_);
    return densities_;
  }

  SpeciesSummary summary(int species) override {
    CarefulSum total;
    for (std::size_t i = 0; i < node_measures_.size(); ++i)
      total.add(node_measures_[i] * u_[i * n_species_ + species]);
    const Interval range = range_of(species);
    return {ranks::sum(total.value()), range.low, range.high};
  }

  double integrate(Expr expression) override {
    return system_.integrate(expression, time_, u_);
  }

  std::vector<double> values_at(const Point &point) override {
    auto [probe, is_new] = probes_.try_emplace(point);
    if (is_new)
      probe->second = dofs().interpolate(point);
    const ranks::Share own = system_.own();
    std::vector<double> values(n_species_);
    for (const auto &[node, weight] : probe->second)
      for (std::size_t s = 0; s < n_species_ && own.holds(node); ++s)
        values[s] += weight * u_[(node - own.first) * n_species_ + s];
    ranks::sum(values);
    return values;
  }

  const NodalGrid *grid() override { return &frame().grid; }

  std::vector<std::vector<double>> grid_values() override {
    const std::vector<double> &u = everywhere();
    std::vector<std::vector<double>> values(n_species_);
    for (std::size_t s = 0; s < n_species_; ++s)
      for (const std::int32_t node : frame().nodes)
        values[s].push_back(u[node * n_species_ + s]);
    return values;
  }

  void save(Snapshot &snapshot) override { checkpoint(snapshot); }

  void restore(const Snapshot &snapshot) override {
    Snapshot reader = snapshot.reader();
    checkpoint(reader);
    forget_copies();
  }

  [[nodiscard]] Effort effort() const override {
    const ImplicitStepper::Counts counts = stepper_.counts();
    return {"implicit",
            system_.is_compiled(),
            dofs().numbering().n_nodes * problem_.model.n_species(),
            steps_,
            counts.evaluations,
            counts.linear_solves,
            counts.linear_iterations};
  }

  void add_warnings(Warnings &warnings) override {
    warn_of_unresolved_taxis(
        problem_, [&]() -> auto & { return densities(); }, time_, warnings);
    for (const std::string &option : stepper_.unused_options())
      warnings.push_back("PETSc did not use the option '" + option +
                         "'. Check its spelling.");
    for (std::size_t s = 0; s < n_species_; ++s) {
      const auto [least, when, greatest] = extremes_[s];
      if (system_.non_negative()[s] &&
          -least > std::max(problem_.tolerance, 1e-12) * greatest)
        warnings.push_back(fmt::format(
            "'{}' undershot zero, down to {:.3g} at time {:.6g}, against a "
            "greatest density of {:.3g}. Finite elements ripple beside fronts "
            "that they do not resolve, and nothing was clipped. Use smaller "
            "cells, or solver.method = \"cells\", which stays non-negative.",
            problem_.model.species[s], least, when, greatest));
    }
  }

private:
  void checkpoint(Snapshot &snapshot) {
    snapshot.keep("time", time_);
    snapshot.keep("steps", steps_);
    const ranks::Share own = system_.own();
    // The ranks must agree on a fault before the stepper's collective calls.
    ranks::together([&] {
      snapshot.number_cells(own.size(), [&](std::size_t node) {
        return own.first + static_cast<std::int64_t>(node);
      });
      snapshot.keep_by_cell("density", u_.data(), n_species_);
    });
    if (snapshot.is_restoring()) // Its own memory may be missing.
      stepper_.restart(time_);
    snapshot.keep("stepper", stepper_);
    snapshot.keep("monitors", monitors_);
    for (std::size_t s = 0; s < n_species_; ++s)
      snapshot.keep(fmt::format("extremes/{}", s), extremes_[s]);
  }

  [[nodiscard]] const DofHandler &dofs() const { return system_.maps().dofs(); }

  [[nodiscard]] Nodes nodes() const {
    const auto number = [first = system_.own().first](std::size_t node) {
      return first + static_cast<std::int64_t>(node);
    };
    const auto values = [this, number](Symbol symbol, auto chosen) {
      const std::vector<double> all = nodal_values(
          system_.maps(), symbol, problem_.degree, problem_.start, {});
      std::vector<double> result(chosen.size());
      for (std::size_t k = 0; k < chosen.size(); ++k)
        result[k] = all[number(chosen[k])];
      return result;
    };
    return {u_.size() / n_species_,
            static_cast<std::int64_t>(
                ranks::sum(static_cast<double>(system_.own().size()))),
            number, values};
  }

  const FrameGrid &frame() {
    if (!frame_)
      frame_.emplace(system_.maps(), system_.own());
    return *frame_;
  }

  /// The unknowns of all ranks.
  const std::vector<double> &everywhere() {
    if (everywhere_.empty())
      everywhere_ = ranks::gather(u_);
    return everywhere_;
  }

  void forget_copies() {
    everywhere_.clear();
    densities_.clear();
  }

  /// Over the nodes of all ranks.
  [[nodiscard]] Interval range_of(std::size_t species) const {
    std::array<double, 2> most{-HUGE_VAL, -HUGE_VAL};
    for (std::size_t k = species; k < u_.size(); k += n_species_)
      most = {std::max(most[0], -u_[k]), std::max(most[1], u_[k])};
    ranks::max(most);
    return {-most[0], most[1]};
  }

  void note_extremes() {
    for (std::size_t s = 0; s < n_species_; ++s) {
      const Interval range = range_of(s);
      Extremes &so_far = extremes_[s];
      so_far.greatest = std::max(so_far.greatest, range.high);
      if (range.low < so_far.least)
        so_far = {range.low, time_, so_far.greatest};
    }
  }

  Problem problem_;
  std::size_t n_species_;
  GalerkinSystem system_;
  std::vector<double> u_;
  ImplicitStepper stepper_;
  StepMonitors monitors_;
  double time_;
  std::int64_t steps_ = 0;
  std::vector<Extremes> extremes_;
  std::vector<double> node_measures_; ///< The integral of each shape function.

  std::vector<double> everywhere_;
  std::vector<CellValues> densities_;
  std::optional<FrameGrid> frame_;
  std::map<Point, std::vector<CellWeight>> probes_;
};

} // namespace
} // namespace warren::continuum

std::unique_ptr<warren::Solver>
warren::make_continuum_solver(const Problem &problem, Warnings &warnings) {
  if (problem.domain.raster() != nullptr)
    throw InputError({},
                     "the continuum needs elements, and a raster has only "
                     "cells. Run it with solver.method = \"cells\", or give "
                     "[domain] an outline and read the raster in [fields].");
  if (problem.stepper == StepperChoice::explicit_only)
    throw InputError(problem.stepper_location,
                     "the continuum has no explicit stepper, because its "
                     "mass matrix couples the nodes. Set solver.stepper = "
                     "\"auto\", or solver.method = \"cells\".");
  return std::make_unique<continuum::ContinuumSolver>(problem, warnings);
}
