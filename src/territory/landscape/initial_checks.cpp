#include "territory/landscape/initial_checks.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include <fmt/core.h>

#include "model/equations.hpp"
#include "model/well_posedness.hpp"
#include "symbolic/limits.hpp"
#include "territory/domain/vertices.hpp"
#include "territory/landscape/boundaries.hpp"
#include "territory/landscape/cell_evaluator.hpp"
#include "territory/landscape/drift.hpp"
#include "territory/landscape/edges.hpp"
#include "territory/landscape/narrow_shapes.hpp"

namespace warren {
namespace {

/// The relative error that a density may carry from sums of a few terms.
constexpr double density_round_off = 1e-14;
/// No such round-off explains a value below this.
constexpr double surely_negative = -1e-9;
/// About how many cells are sampled where eigenvalues are costly.
constexpr std::int64_t eigenvalue_samples = 50'000;

/// Something that the user typed, which must be finite.
struct Quantity {
  Expr expression;
  std::string description;
  Location location;
  bool should_be_non_negative = false;
  /// For a rule's rate or factor, the propensity, which is what needs a value.
  std::optional<Expr> whole;
};

std::vector<Quantity> quantities_of(const Model &model) {
  std::vector<Quantity> quantities;
  for (std::size_t s = 0; s < model.kinetics_locations.size(); ++s)
    quantities.push_back(
        {model.kinetics[s],
         fmt::format("the rate of change of '{}'", model.species[s]),
         model.kinetics_locations[s]});
  const auto add_diffusivity = [&](const DiffusionTerm &term) {
    quantities.push_back(
        {term.coefficient,
         fmt::format("the diffusivity of '{}'", model.species[term.species]),
         term.location});
  };
  const auto add_factors = [&](const Mechanism &mechanism) {
    Expr whole;
    for (const Act &act : mechanism.acts())
      whole = whole + act.propensity();
    const auto add = [&](Expr expression, const std::string &role) {
      const auto is_same = [&](const Quantity &other) {
        return other.expression == expression && other.should_be_non_negative;
      };
      if (std::ranges::any_of(quantities, is_same))
        return;
      quantities.push_back({expression,
                            fmt::format("{} of \"{}\"", role, mechanism.rule),
                            mechanism.location, mechanism.is_jump(), whole});
    };
    add(mechanism.forward.rate, "the rate");
    for (const Act &act : mechanism.acts()) {
      // A lone species walks alike whatever its sign.
      const bool is_linear =
          act.left.size() == 1 && act.left[0].species && act.left[0].count == 1;
      for (const Participant &term : act.left)
        if (!is_linear)
          add(term.quantity, fmt::format("the factor '{}'", term.name));
    }
  };
  model.for_each_term(add_factors, add_diffusivity);
  return quantities;
}

/// Whether bounds alone show that all is well, so no cell need be visited.
bool is_surely_sound(const Quantity &quantity, const Model &model,
                     const Ranges &ranges) {
  std::vector<Expr> inputs;
  std::vector<Interval> given;
  for (const Symbol symbol : symbols_of(quantity.expression)) {
    inputs.emplace_back(symbol);
    given.push_back(symbol.kind == Symbol::Kind::parameter
                        ? Interval::point(model.parameters[symbol.index].value)
                        : ranges.of(symbol));
  }
  // A part that overflows can spoil a whole that is bounded.
  const std::vector<Expr> parts = nodes_of(quantity.expression);
  std::vector<Interval> bounds(parts.size());
  Program(parts, inputs).enclose(given, bounds);
  const auto is_finite = [](Interval part) {
    return !part.has_gaps && std::isfinite(part.high - part.low);
  };
  return std::ranges::all_of(bounds, is_finite) &&
         (!quantity.should_be_non_negative || bounds.back().low >= 0);
}

/// Where an expression is least, or first has no finite value.
struct Worst {
  double value = HUGE_VAL;
  std::int64_t cell = 0;
  std::int64_t neighbour = 0;
  bool is_finite = true;

  void meet(double found, std::int64_t at, std::int64_t beside) {
    if (is_finite && (found < value || !std::isfinite(found)))
      *this = {found, at, beside, std::isfinite(found)};
  }
};

Worst worst_of(Expr expression, const CellState &state) {
  const std::int64_t n_cells =
      expression.is_uniform() ? 1 : state.domain.n_cells();
  const bool needs_links =
      expression.uses_primed() && expression.uses_unprimed();
  CellEvaluator evaluator(std::span(&expression, 1), state);
  Worst worst;
  std::vector<std::int64_t> cells;
  std::vector<std::int64_t> neighbours;
  for (std::int64_t first = 0; first < n_cells;
       first += CellEvaluator::batch_size) {
    if (!needs_links) {
      std::int64_t cell = first;
      for (const double value : evaluator.on_cells(first)[0]) {
        worst.meet(value, cell, cell);
        ++cell;
      }
      continue;
    }
    cells.clear();
    neighbours.clear();
    const auto last = std::min(first + CellEvaluator::batch_size, n_cells);
    for (std::int64_t cell = first; cell < last; ++cell) {
      append_neighbours(state.domain, cell, neighbours);
      cells.resize(neighbours.size(), cell);
    }
    const CellValues &values = evaluator.on_links(cells, neighbours)[0];
    for (std::size_t k = 0; k < values.size(); ++k)
      worst.meet(values[k], cells[k], neighbours[k]);
  }
  return worst;
}

/// In a full cell, round-off can leave the free places a hair below zero.
bool is_clearly_negative(Expr expression, const Worst &worst,
                         const CellState &state) {
  const auto range_of = [&](Symbol symbol) {
    return Interval{1 - density_round_off, 1 + density_round_off} *
           Interval::point(state.value_of(
               symbol, symbol.primed ? worst.neighbour : worst.cell));
  };
  return worst.value < 0 && (worst.value < surely_negative ||
                             enclose(expression, range_of).high < 0);
}

std::string moment_of(const CellState &state, bool at_start) {
  return at_start ? "at the start" : fmt::format("by time {:.6g}", state.time);
}

void check_quantity(const Quantity &quantity, const CellState &state,
                    bool at_start, Warnings &warnings) {
  Worst worst = worst_of(quantity.expression, state);
  if (!worst.is_finite && !at_start)
    return;
  if (!worst.is_finite)
    worst = worst_of(with_limits(quantity.whole.value_or(quantity.expression),
                                 state.model.parameter_values()),
                     state);
  const auto where = [&]() -> std::string {
    if (quantity.expression.is_uniform())
      return "";
    return ", at " + state.describe(std::span(&quantity.expression, 1),
                                    worst.cell, worst.neighbour);
  };
  if (!worst.is_finite)
    throw InputError(quantity.location,
                     fmt::format("{} is not a finite number at the start{}. {}",
                                 quantity.description, where(),
                                 advice_on_undefined_values));
  if (quantity.should_be_non_negative &&
      is_clearly_negative(quantity.expression, worst, state))
    warnings.push_back(quantity.location.annotate(fmt::format(
        "{} is negative ({:.6g}) {}{}, so the jump runs backwards. "
        "Change the values that make it so, or write it as max(0, ...).",
        quantity.description, worst.value, moment_of(state, at_start),
        where())));
}

void check_boundary(const BoundaryPatch &patch, const CellState &state) {
  const BoundaryCondition &condition = patch.condition;
  const Expr expression =
      with_limits(condition.expression, state.model.parameter_values());
  const auto check = [&](std::int64_t cell, const Point &point) {
    const double value = evaluate(expression, [&](Symbol symbol) {
      return symbol.kind == Symbol::Kind::position
                 ? point[symbol.index]
                 : state.value_of(symbol, cell);
    });
    if (!std::isfinite(value))
      throw InputError(
          condition.location,
          fmt::format(
              "the condition on '{}' is not a finite number at the "
              "start, on the boundary by the cell at {}. Look for a "
              "division by zero, or the root or logarithm of zero or "
              "less, and guard it with if().",
              state.model.species[condition.species],
              state.describe(std::span(&condition.expression, 1), cell, cell)));
  };
  if (!condition.expression.is_constant())
    for_each_edge_cell(patch, state.domain, check);
}

/// The line to blame for an ill-posed D: that of its least diagonal term.
Location blame(const std::vector<DiffusionTerm> &terms,
               const std::vector<double> &block, int n) {
  const auto diagonal = [&](const DiffusionTerm &term) {
    return term.q.kind == Symbol::Kind::species
               ? block[term.species * n + term.species]
               : HUGE_VAL;
  };
  return std::ranges::min(terms, {}, diagonal).location;
}

/// Where this is not negative, no eigenvalue of the n by n matrix has a
/// negative real part: by its trace and determinant, or else by Gershgorin's
/// discs.
Expr safety_margin(const std::vector<Expr> &matrix, int n) {
  if (n == 2)
    return Expr::apply(
        Op::min,
        {matrix[0] + matrix[3], matrix[0] * matrix[3] - matrix[1] * matrix[2]});
  Expr least;
  for (int i = 0; i < n; ++i) {
    Expr edge = matrix[i * n + i];
    for (int j = 0; j < n; ++j)
      if (j != i)
        edge = edge - Expr::apply(Op::abs, {matrix[i * n + j]});
    least = i == 0 ? edge : Expr::apply(Op::min, {least, edge});
  }
  return least;
}

void warn_if_ill_posed(const CellState &state, const Ranges &ranges,
                       bool at_start, Warnings &warnings) {
  const int n = state.model.n_species();
  const std::vector<DiffusionTerm> terms = continuum_diffusion(state.model);
  const std::vector<Expr> entries = species_block(terms, n);
  const Expr margin = safety_margin(entries, n);
  if (is_surely_sound({.expression = margin, .should_be_non_negative = true},
                      state.model, ranges))
    return;
  const std::int64_t n_cells = std::ranges::all_of(entries, &Expr::is_uniform)
                                   ? 1
                                   : state.domain.n_cells();
  // Past two species an eigenvalue takes microseconds, so on a large domain
  // they are found in an even sample of the cells.
  const std::int64_t stride =
      n <= 2 && at_start ? 1 : (n_cells / eigenvalue_samples) | 1;

  std::vector<Expr> wanted = entries;
  wanted.push_back(margin);
  CellEvaluator evaluator(wanted, state);
  std::vector<double> block(entries.size());
  std::vector<std::int64_t> cells;
  for (std::int64_t next = 0; next < n_cells;) {
    cells.clear();
    for (; next < n_cells && std::ssize(cells) < CellEvaluator::batch_size;
         next += stride)
      cells.push_back(next);
    const std::vector<CellValues> &values = evaluator.on_links(cells, cells);
    for (std::size_t k = 0; k < cells.size(); ++k) {
      if (values.back()[k] > 0)
        continue;
      for (std::size_t i = 0; i < block.size(); ++i)
        block[i] = values[i][k];
      if (const auto eigenvalue = ill_posed_eigenvalue(block, n)) {
        const std::string where =
            "at " + state.describe(entries, cells[k], cells[k]);
        const Location culprit = blame(terms, block, n);
        warnings.push_back(culprit.annotate(describe_ill_posed_start(
            *eigenvalue, where, moment_of(state, at_start))));
        return;
      }
    }
  }
}

/// Of things that will not do what their author most likely meant.
void warn_of_idle_input(const Model &model, const Domain &domain,
                        const Landscape &landscape, Warnings &warnings) {
  const Box *box = lattice_of(domain);
  const auto wraps = [&](int axis) {
    if (box != nullptr)
      return box->periodic[axis];
    const auto vertices = vertices_of(domain);
    for (auto v = domain.n_cells(); v < std::ssize(vertices); ++v)
      if (const double shift =
              vertices[v][axis] - vertices[cell_at_vertex(domain, v)][axis];
          std::abs(shift) >
          1e-6 * std::pow(domain.measure(), 1.0 / domain.dimension()))
        return true;
    return false;
  };
  for (const Mechanism &mechanism : model.terms_of<Mechanism>())
    for (const Symbol symbol : symbols_of(mechanism.forward.rate))
      if (symbol.kind == Symbol::Kind::position && symbol.primed &&
          wraps(symbol.index))
        warnings.push_back(mechanism.location.annotate(fmt::format(
            "the rate uses {0}', which jumps by the domain's length across the "
            "periodic seam. Use it only inside a function with that period, as "
            "in sin(2*pi*({0}' - {0})/length).",
            model.name_of(symbol))));

  if (box == nullptr)
    return;
  const std::vector<DiffusionTerm> terms = continuum_diffusion(model);
  for (const BoundaryPatch &patch : landscape.boundaries) {
    const BoundaryCondition &condition = patch.condition;
    const std::string warning = condition.location.annotate(fmt::format(
        "'{}' does not move, so its value at the wall of a box reaches no "
        "cell. Give it a [diffusion] entry, or use a flux.",
        model.species[condition.species]));
    if (condition.kind == BoundaryCondition::Kind::value &&
        std::ranges::count(terms, condition.species, &DiffusionTerm::species) ==
            0 &&
        std::ranges::count(warnings, warning) == 0)
      warnings.push_back(warning);
  }
}

} // namespace

void check_initial_state(const Model &model, const Domain &domain,
                         const Landscape &landscape, double start,
                         Warnings &warnings) {
  const CellState state{model, domain, landscape.fields, landscape.initial,
                        start};
  const Ranges ranges = initial_ranges(domain, landscape, start, start);
  for (const Quantity &quantity : quantities_of(model))
    if (!is_surely_sound(quantity, model, ranges))
      check_quantity(quantity, state, true, warnings);
  for (const BoundaryPatch &patch : landscape.boundaries)
    check_boundary(patch, state);
  warn_if_ill_posed(state, ranges, true, warnings);
  warn_of_steep_drift(state, true, warnings);
  warn_of_narrow_shapes(model, domain, landscape, warnings);
  warn_of_idle_input(model, domain, landscape, warnings);
}

void check_later_state(const Model &model, const Domain &domain,
                       const Landscape &landscape,
                       const std::vector<CellValues> &densities, double time,
                       Warnings &warnings) {
  const CellState state{model, domain, landscape.fields, densities, time};
  Ranges ranges = initial_ranges(domain, landscape, time, time);
  for (std::size_t s = 0; s < densities.size(); ++s) {
    const auto [least, greatest] = std::ranges::minmax(densities[s]);
    ranges.species[s] = {least, greatest};
  }
  for (const Quantity &quantity : quantities_of(model))
    if (quantity.should_be_non_negative &&
        !is_surely_sound(quantity, model, ranges))
      check_quantity(quantity, state, false, warnings);
  warn_if_ill_posed(state, ranges, false, warnings);
  warn_of_steep_drift(state, false, warnings);
}

std::vector<CellWeight> locate_probe(const std::string &name,
                                     const std::vector<double> &position,
                                     const Location &location,
                                     const Domain &domain) {
  if (std::ssize(position) != domain.dimension())
    throw InputError(
        location,
        fmt::format("probe '{}' has {} coordinate{}, but the domain "
                    "is in {}D. Give one for each axis.",
                    name, position.size(), position.size() == 1 ? "" : "s",
                    domain.dimension()));
  Point point{};
  std::ranges::copy(position, point.begin());
  std::vector<CellWeight> weights = domain.interpolate(point);
  if (!weights.empty())
    return weights;

  const Ranges ranges = initial_ranges(domain, {}, 0, 0);
  std::string extent;
  for (int axis = 0; axis < domain.dimension(); ++axis) {
    Interval range = ranges.position[axis];
    if (const Box *box = domain.box())
      range = {box->origin[axis], box->origin[axis] + box->size[axis]};
    extent += fmt::format("{}[{:.9g}, {:.9g}]", axis == 0 ? "" : " by ",
                          range.low, range.high);
  }
  throw InputError(location,
                   fmt::format("probe '{}' lies outside the domain{}. Move it "
                               "inside; the domain spans {}.",
                               name,
                               domain.box() != nullptr ? "" : ", or in a hole",
                               extent));
}

} // namespace warren
