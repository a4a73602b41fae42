#include "studies/verification/comparison.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "base/breakdown.hpp"
#include "base/random.hpp"
#include "methods/common/timeline.hpp"
#include "studies/verification/comparison_verdict.hpp"
#include "studies/verification/refinement.hpp"

namespace warren {
namespace {

using Densities = std::vector<CellValues>; ///< By species, then cell.

/// The relative L2 distance between two states on a problem's cells,
///
///   d_s = |a_s - b_s| / max(|a_s|, |b_s|),   |u|^2 = sum_i m_i u_i^2,
///
/// species by species, so that their units do not matter. A species that has
/// died out is measured against a millionth of its size at the start.
class RelativeDistance {
public:
  explicit RelativeDistance(const Problem &problem) : problem_(problem) {}

  [[nodiscard]] std::vector<double> by_species(const Densities &a,
                                               const Densities &b) const {
    std::vector<double> distances(a.size());
    for (std::size_t s = 0; s < a.size(); ++s) {
      CellValues gap = a[s];
      for (std::size_t cell = 0; cell < gap.size(); ++cell)
        gap[cell] -= b[s][cell];
      const long double size = std::max(
          {norm(a[s]), norm(b[s]), 1e-6 * norm(problem_.landscape.initial[s])});
      distances[s] = size > 0 ? static_cast<double>(norm(gap) / size) : 0;
    }
    return distances;
  }

  double operator()(const Densities &a, const Densities &b) const {
    return std::ranges::max(by_species(a, b));
  }

private:
  /// Long, so that no square of a density overflows.
  [[nodiscard]] long double norm(const CellValues &values) const {
    long double sum = 0;
    for (std::int64_t cell = 0; cell < std::ssize(values); ++cell) {
      const long double value = values[cell];
      sum += problem_.domain.cell_measure(cell) * value * value;
    }
    return std::sqrt(sum);
  }

  const Problem &problem_;
};

/// One of the two methods, with its latest run.
struct Contender {
  const char *name;
  const SolverFactory &make_solver;
  double tolerance;
  double time_error = 0;
  std::int64_t steps = 0;
  Densities densities;
  Warnings remarks;
  /// The looser of the last two runs that were set against each other.
  double measured_tolerance = 0;
  double measured_error = 0;
};

class Comparer {
public:
  Comparer(const Problem &file, const SolverFactory &cells,
           const SolverFactory &continuum, Warnings &warnings,
           const ComparisonObserver &observer)
      : file_(file), warnings_(warnings),
        observer_(observer), cells_{"cells", cells,
                                    std::clamp(file.tolerance, 10 * tightest,
                                               1e-4)},
        continuum_{"continuum", continuum, cells_.tolerance} {}

  Comparison run(int n_levels) {
    try {
      compare_on(file_);
      std::unique_ptr<HalvedProblem> fine;
      while (std::ssize(result_.levels) < n_levels) {
        fine = std::make_unique<HalvedProblem>(fine ? fine->problem() : file_);
        compare_on(fine->problem());
      }
    } catch (const IllPosed &refusal) {
      result_.ill_posed = refusal.cause;
    }
    for (const Contender *method : {&cells_, &continuum_})
      std::ranges::copy(method->remarks, std::back_inserter(warnings_));
    assess_comparison(result_, file_.model);
    return result_;
  }

private:
  static constexpr double tightest = 1e-10;

  void solve(Contender &method, Problem problem) {
    if (observer_.on_run)
      observer_.on_run(fmt::format("level {}, {} at {:.0e}",
                                   result_.levels.size() + 1, method.name,
                                   method.tolerance));
    problem.tolerance = method.tolerance;
    if (&method == &continuum_) // It has no explicit stepper.
      problem.stepper = StepperChoice::automatic;
    const auto solver = method.make_solver(problem, warnings_);
    Timeline(problem).advance(*solver, problem.end, [&] {
      if (observer_.on_step)
        observer_.on_step(solver->time());
      return true;
    });
    method.densities = solver->densities();
    method.steps = solver->effort().steps;
    method.remarks.clear();
    solver->add_warnings(method.remarks);
  }

  void tighten(Contender &method, const Problem &problem) {
    const Densities before = std::move(method.densities);
    const std::int64_t steps_before = method.steps;
    method.tolerance /= 10;
    solve(method, problem);
    method.time_error = RelativeDistance(problem)(before, method.densities);
    // Where stability sets the steps, both runs may have made the same error,
    // and only the tolerance vouches for it.
    if (4 * method.steps < 5 * steps_before)
      method.time_error = std::max(method.time_error, 5 * method.tolerance);
    method.measured_tolerance = 10 * method.tolerance;
    method.measured_error = method.time_error;
  }

  /// Once a level resolves the solution, finer elements hardly change the
  /// continuum's time error. So one run will do, at a tolerance that should
  /// leave a fortieth of the difference, itself a quarter of the last. The
  /// error goes as the tolerance; we count only on a lesser power.
  bool solve_continuum_once(const Problem &problem) {
    if (result_.levels.empty() || result_.is_sensitive())
      return false;
    const ComparedLevel &last = result_.levels.back();
    if (!last.is_resolved() || last.difference > 0.1)
      return false;
    constexpr double power = 0.85;
    Contender &method = continuum_;
    const double share = last.difference / 160 / method.measured_error;
    method.tolerance =
        std::max(tightest, method.measured_tolerance *
                               std::min(1.0, std::pow(share, 1 / power)));
    solve(method, problem);
    method.time_error =
        method.measured_error *
        std::pow(method.tolerance / method.measured_tolerance, power);
    return true;
  }

  /// Runs the cell model twice, once with each density lowered at random by
  /// about a hundred-thousandth. The tolerance is far below that.
  double amplification_on(const Problem &problem) {
    Landscape nudged = problem.landscape;
    for (std::size_t s = 0; s < nudged.initial.size(); ++s)
      for (std::size_t cell = 0; cell < nudged.initial[s].size(); ++cell)
        nudged.initial[s][cell] *= 1 - 2e-5 * uniform_draw(s, cell);
    const RelativeDistance distance(problem);
    const double nudge = distance(nudged.initial, problem.landscape.initial);
    if (nudge == 0)
      return 0;
    Contender original{"twin run", cells_.make_solver, 1e-7};
    Contender twin = original;
    solve(original, problem);
    solve(twin, restated(problem, problem.model, problem.domain, nudged));
    return distance(original.densities, twin.densities) / nudge;
  }

  [[nodiscard]] ComparedLevel measure(const Problem &problem) const {
    const Domain &domain = problem.domain;
    ComparedLevel level{.cells = domain.n_cells()};
    if (!result_.levels.empty())
      level.h = result_.levels.back().h / 2;
    else if (const Box *box = domain.box())
      for (int axis = 0; axis < box->dimension; ++axis)
        level.h = std::max(level.h, box->spacing(axis));
    else
      level.h = std::pow(domain.measure() / static_cast<double>(level.cells),
                         1.0 / domain.dimension());
    level.by_species = RelativeDistance(problem).by_species(
        cells_.densities, continuum_.densities);
    level.difference = std::ranges::max(level.by_species);
    level.time_error = cells_.time_error + continuum_.time_error;
    level.tolerance = std::min(cells_.tolerance, continuum_.tolerance);
    return level;
  }

  /// Tightens the method with the larger time error until both are small beside
  /// the difference, or can be made no smaller.
  ComparedLevel resolve(const Problem &problem) {
    for (;;) {
      ComparedLevel level = measure(problem);
      Contender &worse =
          cells_.time_error > continuum_.time_error ? cells_ : continuum_;
      if (level.is_resolved() || level.is_negligible() ||
          result_.is_sensitive() || worse.tolerance < 5 * tightest)
        return level;
      tighten(worse, problem);
    }
  }

  void compare_on(const Problem &problem) {
    // The continuum goes first, since it may refuse the model.
    const bool is_predicted = solve_continuum_once(problem);
    if (!is_predicted)
      solve(continuum_, problem);
    solve(cells_, problem);
    // Finer cells can wake an instability that coarse ones damp.
    if (result_.levels.empty() ||
        (!result_.is_sensitive() &&
         measure(problem).difference >
             std::max(0.01, 0.7 * result_.levels.back().difference)))
      result_.amplification =
          std::max(result_.amplification, amplification_on(problem));
    // A difference that fails to fall shows that this level is not like the
    // last.
    if (!is_predicted ||
        measure(problem).difference > 0.7 * result_.levels.back().difference)
      tighten(continuum_, problem);
    tighten(cells_, problem);
    const ComparedLevel level = resolve(problem);

    if (result_.levels.empty())
      on_files_cells_ = cells_.densities;
    result_.against_finest = RelativeDistance(file_)(
        on_files_cells_,
        read_at_cells(file_.domain, problem.domain, continuum_.densities));
    result_.levels.push_back(level);
    if (observer_.on_level)
      observer_.on_level(level, problem.domain, cells_.densities,
                         continuum_.densities);

    // The next level begins with its looser run. Its difference should be a
    // quarter of this one, and a tenth of that is shared by two methods.
    for (Contender *method : {&cells_, &continuum_}) {
      const double excess = level.is_resolved()
                                ? method->time_error / (0.01 * level.difference)
                                : 1;
      method->tolerance =
          10 * std::max(tightest, method->tolerance / std::max(excess, 1.0));
    }
  }

  const Problem &file_;
  Warnings &warnings_;
  const ComparisonObserver &observer_;
  Contender cells_;
  Contender continuum_;
  Densities on_files_cells_; ///< From the cell model.
  Comparison result_;
};

} // namespace

Comparison compare_methods(const Problem &problem, int n_levels,
                           const SolverFactory &cells,
                           const SolverFactory &continuum, Warnings &warnings,
                           const ComparisonObserver &observer) {
  return Comparer(problem, cells, continuum, warnings, observer).run(n_levels);
}

} // namespace warren
