// The limits that are run on the user's own domain, with its fields.

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>
#include <set>

#include <fmt/core.h>

#include "base/breakdown.hpp"
#include "model/equations.hpp"
#include "studies/verification/limit_trial.hpp"

namespace warren::validation {
namespace {

using Cells = std::vector<std::int64_t>;

double largest_size(const CellValues &values) {
  const auto [least, greatest] = std::ranges::minmax(values);
  return std::max(-least, greatest);
}

/// The model without transport, and what it looks like cell by cell.
class Standstill {
public:
  Standstill(const Problem &problem, Model still, const Domain &domain)
      : model(std::move(still)), domain(domain), start_(problem.start),
        rates_(local_rates(model)) {
    Warnings given_already;
    landscape = sample_landscape(model, domain, start_, given_already);
  }

  /// The ODE of one cell.
  [[nodiscard]] WellMixed well_mixed_in(std::int64_t cell) const {
    Model local = model;
    local.fields.clear();
    local.terms.clear();
    for (int s = 0; s < model.n_species(); ++s) {
      local.initial[s].source = Expr(landscape.initial[s][cell]);
      local.kinetics[s] = substitute(rates_[s], [&](Symbol symbol) -> Expr {
        if (symbol.kind == Symbol::Kind::field)
          return landscape.fields[symbol.index][cell];
        if (symbol.kind == Symbol::Kind::position)
          return domain.position(cell)[symbol.index];
        return symbol;
      });
    }
    return WellMixed({std::move(local), start_});
  }

  /// Some 200 of the candidates, with those where each map is least and most.
  [[nodiscard]] Cells sample_of(const Cells &candidates) const {
    std::set<std::int64_t> chosen;
    const auto n = static_cast<double>(candidates.size());
    // Steps of the golden ratio fall in no row or column.
    for (int k = 0; k < 200; ++k)
      chosen.insert(candidates[static_cast<std::size_t>(
          n <= 200 ? std::fmod(k, n)
                   : n * std::fmod(k * std::numbers::phi, 1))]);
    for (const auto *maps : {&landscape.initial, &landscape.fields})
      for (const CellValues &map : *maps) {
        const auto [least, most] = std::ranges::minmax(
            candidates, {}, [&](std::int64_t cell) { return map[cell]; });
        chosen.insert({least, most});
      }
    return {chosen.begin(), chosen.end()};
  }

  /// The earliest of these cells' fair horizons.
  [[nodiscard]] double horizon(const Cells &cells, double end) const {
    for (const std::int64_t cell : cells)
      end = fair_times(well_mixed_in(cell), end, 60).back();
    return end;
  }

  /// f_s over the species' size in each cell, at the initial densities.
  [[nodiscard]] CellValues pace(int s, double time) const {
    return evaluate_on_cells(rates_[s] / largest_size(landscape.initial[s]),
                             model, domain, landscape, landscape.initial, time);
  }

  Model model;
  const Domain &domain;
  Landscape landscape;

private:
  double start_;
  std::vector<Expr> rates_;
};

/// Each species slopes across the domain, which any element holds exactly.
void give_sloping_densities(Model &model, const Problem &problem) {
  const Domain &domain = problem.domain;
  double largest = 0;
  for (const CellValues &density : problem.landscape.initial)
    largest = std::max(largest, largest_size(density));
  for (int s = 0; s < model.n_species(); ++s) {
    auto [low, high] = std::ranges::minmax(problem.landscape.initial[s]);
    if (low == 0 && high == 0)
      high = largest > 0 ? 0.1 * largest : 1;
    low = low == high ? 0.8 * high
          : low >= 0  ? std::max(low, 0.05 * high)
                      : low;
    if (s / domain.dimension() % 2 == 1)
      std::swap(low, high);
    // A slope would jump at the seam of a periodic mesh.
    const bool has_seam =
        domain.mesh() != nullptr && !domain.mesh()->image_cells.empty();
    model.initial[s].source =
        low +
        (high - low) *
            (has_seam ? 0.5 : share_across(domain, s % domain.dimension()));
  }
}

template <class Visit>
void for_each_link(const Domain &domain, const Visit &visit) {
  for (std::int64_t cell = 0; cell < domain.n_cells(); ++cell) {
    if (const Box *box = domain.box()) {
      const auto index = box->index_of(cell);
      std::int64_t stride = 1;
      for (int axis = 0; axis < 3; stride *= box->cells[axis++])
        if (index[axis] > 0) {
          visit(cell, cell - stride);
          visit(cell - stride, cell);
        }
    } else {
      for (const CellGraph::Link &link : domain.graph()->links_of(cell))
        visit(cell, link.cell);
    }
  }
}

/// Consistent mass smears the change at a node over its neighbours. So shorten
/// the run until no species changes by more than half its size, and return the
/// cells round which that change is smooth: at least half of all.
Cells resolved_cells(const Standstill &still, double start, double &end) {
  CellValues roughness(still.domain.n_cells());
  double fastest = 0;
  for (int s = 0; s < still.model.n_species(); ++s)
    for (const double share : {0.0, 0.19, 0.47, 0.73, 1.0}) {
      const CellValues pace = still.pace(s, start + share * (end - start));
      fastest = std::max(fastest, largest_size(pace));
      for_each_link(still.domain, [&](std::int64_t a, std::int64_t b) {
        roughness[a] = std::max(roughness[a], std::abs(pace[a] - pace[b]));
      });
    }
  for (int ring = 0; ring < 3; ++ring) {
    const CellValues inner = roughness;
    for_each_link(still.domain, [&](std::int64_t a, std::int64_t b) {
      roughness[a] = std::max(roughness[a], 0.5 * inner[b]);
    });
  }

  CellValues sorted = roughness;
  std::ranges::sort(sorted);
  const double allowed = std::max(
      {sorted[sorted.size() / 2], 0.06 * fastest, 0.03 / (end - start)});
  end = std::min(end, start + 0.03 / allowed);
  if (!(end > start))
    throw NotApplicable("The kinetics are not finite on smooth data that span "
                        "the initial densities.");
  Cells cells;
  for (std::int64_t cell = 0; cell < std::ssize(roughness); ++cell)
    if (roughness[cell] <= allowed)
      cells.push_back(cell);
  return cells;
}

double error_in_cells(const Subject &subject, const Standstill &still,
                      const Cells &cells, double end) {
  const bool is_galerkin = subject.solver.is_galerkin;
  const std::vector<double> times{(subject.problem.start + end) / 2, end};
  std::vector<Reference> references;
  std::vector<double> sizes(still.model.n_species());
  for (const std::int64_t cell : cells) {
    references.push_back(
        follow(still.well_mixed_in(cell), times, times.size()));
    for (std::size_t s = 0; s < sizes.size(); ++s)
      sizes[s] = std::max(sizes[s], references.back().peaks[s]);
  }

  Trial trial(subject, still.model, still.domain, end,
              is_galerkin ? 1e-4 : 1e-7);
  const bool at_centres = is_galerkin && still.domain.box() != nullptr;
  double error = 0;
  for (std::size_t k = 0; k < times.size(); ++k) {
    Solver &solver = trial.advance(times[k]);
    for (std::size_t c = 0; c < cells.size(); ++c)
      for (std::size_t s = 0; s < sizes.size(); ++s) {
        const double found =
            at_centres ? solver.values_at(still.domain.position(cells[c]))[s]
                       : solver.densities()[s][cells[c]];
        error = worse_of(error, found - references[c].states[k][s], sizes[s]);
      }
  }
  return error;
}

} // namespace

void check_no_transport(const Subject &subject, LimitCheck &check) {
  const Problem &problem = subject.problem;
  Model model = problem.model;
  model.boundaries.clear();
  model.observables.clear();
  std::erase_if(model.terms, is_transport);
  std::unique_ptr<Domain> unwrapped; // A slope would jump where a box wraps.
  if (subject.solver.is_galerkin) {
    give_sloping_densities(model, problem);
    if (const Box *box = problem.domain.box())
      unwrapped =
          make_domain(Box{box->dimension, box->cells, box->size, box->origin});
  }
  const Standstill still(problem, std::move(model),
                         unwrapped ? *unwrapped : problem.domain);

  Cells cells(still.domain.n_cells());
  std::iota(cells.begin(), cells.end(), 0);
  cells = still.sample_of(cells);
  double end = still.horizon(cells, problem.end);
  if (subject.solver.is_galerkin)
    cells = still.sample_of(resolved_cells(still, problem.start, end));
  check.error = error_in_cells(subject, still, cells, end);
  check.detail = fmt::format("In {} of {} cells, to time {:.4g}.", cells.size(),
                             still.domain.n_cells(), end);
}

void check_no_kinetics(const Subject &subject, LimitCheck &check) {
  const Problem &problem = subject.problem;
  Model model = problem.model;
  std::ranges::fill(model.kinetics, Expr(0.0));
  std::erase_if(model.terms, std::not_fn(is_transport));
  // A uniform species might never move.
  const Expr dip = Expr::apply(
      Op::sin, {std::numbers::pi * share_across(problem.domain, 0)});
  for (int s = 0; s < model.n_species(); ++s)
    if (const auto [low, high] =
            std::ranges::minmax(problem.landscape.initial[s]);
        low == high)
      model.initial[s].source = high * (1.0 - 0.2 * dip * dip);

  Trial trial(subject, model, problem.domain, problem.end, 1e-3);
  Solver &solver = trial.solver();
  const auto gross_total = [&](int s) {
    return solver.integrate(Expr::apply(Op::abs, {Symbol::species(s)}));
  };
  std::vector<double> totals;
  std::vector<double> sizes;
  for (int s = 0; s < model.n_species(); ++s) {
    totals.push_back(solver.summary(s).total);
    sizes.push_back(gross_total(s));
  }
  require_animals(sizes);

  // Each step must keep the totals, so a few are as telling as many.
  const int most_steps = subject.solver.is_galerkin ? 6 : 100;
  int steps = 0;
  try {
    trial.advance(problem.end, [&] { return ++steps < most_steps; });
  } catch (const BlowUp &) {
    // Crowding can do either, and the totals must hold until it does.
    if (steps == 0)
      throw;
  } catch (const BecameIllPosed &) {
    if (steps == 0)
      throw;
  }
  for (int s = 0; s < model.n_species(); ++s)
    check.error = worse_of(check.error, solver.summary(s).total - totals[s],
                           std::max(sizes[s], gross_total(s)));
  check.detail = fmt::format("Over {} step{}, to time {:.4g}.", steps,
                             steps == 1 ? "" : "s", solver.time());
}

} // namespace warren::validation
