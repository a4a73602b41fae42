#include "territory/landscape/drift.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include <fmt/core.h>

#include "base/magnitude.hpp"
#include "model/equations.hpp"
#include "symbolic/derivative.hpp"
#include "symbolic/expansion.hpp"
#include "territory/landscape/edges.hpp"

namespace warren {
namespace {

/// Below this Peclet number, three terms of a series give B to 3e-9.
constexpr double series_limit = 0.2;
/// exp(-p) is exactly zero here, so nothing leaks upstream when D is zero.
constexpr double upwind_limit = 800;
/// Stands in for a D of zero, as a divisor.
constexpr double least_diffusivity = 1e-290;
/// At this Peclet number the fitted flow spreads a cloud 31% too fast.
constexpr double smearing_peclet = 2;
/// The fitted flow weighs links by up to exp(Peclet), so beyond this a negative
/// link can outweigh the rest, and make the state of rest unstable.
constexpr double unsafe_peclet = 2.5;
/// Of a cell's positive weights. Less than this does no harm.
constexpr double harmless_negative_share = 0.02;
/// See doubt_of. Below this, the contrast across a step errs by a few percent.
constexpr double doubt_limit = 0.25;
/// About how many cells are examined for what cannot hide between them.
constexpr std::int64_t drift_samples = 4000;
/// Half of the four-point Gauss rule on [0, 1], as points and weights.
constexpr std::array<std::array<double, 2>, 2> half_gauss_rule{
    {{0.06943184420297371, 0.17392742256872692},
     {0.33000947820757187, 0.32607257743127308}}};

Expr is_below(Expr a, Expr b) { return Expr::apply(Op::less, {a, b}); }
Expr magnitude_of(Expr a) { return Expr::apply(Op::abs, {a}); }

bool depends_on(Expr expression, Symbol symbol) {
  return std::ranges::count(symbols_of(expression), symbol) > 0;
}

/// C = u (linear + quadratic u)
struct DriftPolynomial {
  Expr linear;
  Expr quadratic;
  bool is_exact = true; ///< If not, `linear` is C/u.
};

DriftPolynomial polynomial_of(const DiffusionTerm &term) {
  const Symbol u = Symbol::species(term.species);
  const Expr first = derivative(term.coefficient, u);
  const Expr second = derivative(first, u);
  const auto has_switch = [&](Expr node) {
    return node.op() >= Op::less && node.op() != Op::pow && depends_on(node, u);
  };
  if (!depends_on(second, u) &&
      std::ranges::none_of(nodes_of(term.coefficient), has_switch))
    return {substitute(first, u, 0.0), 0.5 * second};
  return {choose(u, term.coefficient / u, 0.0), 0.0, false};
}

/// With D linear in a species q, and C = +-u dD/dq, the plain means give the
/// flow of a jump: a difference of D u, or an exchange. That is exact already,
/// and keeps the sum of two species that trade places.
bool is_jump_in_disguise(const DiffusionTerm &term, Expr own,
                         const Model &model) {
  const Expr slope = derivative(own, term.q);
  const auto matches = [&](double sign) {
    const Expr rest =
        term.coefficient - sign * slope * Symbol::species(term.species);
    return expand_fully(model.with_parameter_values(rest)).empty();
  };
  return term.q.kind == Symbol::Kind::species && !depends_on(slope, term.q) &&
         (matches(1) || matches(-1));
}

/// Averages the coefficients of a drift along a link.
class LinkPath {
public:
  LinkPath(const Drift &drift, const Landscape &landscape,
           const std::function<Expr(int)> &in_zone)
      : diffusivity(link_coefficient(drift.diffusivity, landscape, in_zone)),
        drift_(drift), landscape_(landscape), in_zone_(in_zone) {
    for (const DiffusionTerm &term : drift.terms) {
      const DriftPolynomial c = polynomial_of(term);
      const Expr step = mirror(term.q) - term.q;
      linear = linear + mean(c.linear) * step;
      quadratic = quadratic + mean(c.quadratic) * step;
    }
  }

  Expr diffusivity; ///< D
  Expr linear;      ///< V
  Expr quadratic;   ///< W

private:
  [[nodiscard]] bool is_followed(Symbol symbol) const {
    return std::ranges::count(drift_.terms, symbol, &DiffusionTerm::q) > 0;
  }

  /// A share of the way from one end. Each q is linear along the link, other
  /// species are at their mean, and the habitat is that of the nearer end.
  [[nodiscard]] Expr at(Expr e, bool primed, double share) const {
    return substitute(e, [&](Symbol symbol) -> Expr {
      const Expr near = primed ? mirror(symbol) : symbol;
      if (share > 0 && is_followed(symbol))
        return near + share * (mirror(near) - near);
      if (symbol.kind == Symbol::Kind::species)
        return 0.5 * (Expr(symbol) + mirror(symbol));
      if (symbol.kind == Symbol::Kind::field &&
          !landscape_.zone_values[symbol.index].empty())
        return in_zone_(symbol.index);
      return near;
    });
  }

  /// The link's D times the mean of c/D, which is what sets the state of rest.
  /// Where an end has no diffusion, that end alone counts.
  [[nodiscard]] Expr mean(Expr c) const {
    const Expr d = drift_.diffusivity;
    const auto follows = [&](Expr e) {
      return std::ranges::any_of(symbols_of(e),
                                 [&](Symbol q) { return is_followed(q); });
    };
    const bool is_curved = follows(c) || follows(d);
    const Expr here = at(c, false, 0);
    const Expr there = at(c, true, 0);
    if (c.is(0) || (!is_curved && here == there))
      return here;

    const Expr d_here = at(d, false, 0);
    const Expr d_there = at(d, true, 0);
    const bool is_even = !follows(d) && d_here == d_there;
    const auto pair = [&](double share, double weight) {
      const auto side = [&](bool primed) {
        return at(c, primed, share) *
               (is_even ? 1.0 : diffusivity / at(d, primed, share));
      };
      return weight * (side(false) + side(true));
    };
    Expr sum = is_curved ? 0.0 : pair(0, 0.5);
    if (is_curved)
      for (const auto [share, weight] : half_gauss_rule)
        sum = sum + pair(share, weight);
    const Expr at_barrier =
        choose(is_below(d_here, d_there), here,
               choose(is_below(d_there, d_here), there, 0.5 * (here + there)));
    return is_even ? sum : choose(is_below(0.0, diffusivity), sum, at_barrier);
  }

  const Drift &drift_;
  const Landscape &landscape_;
  const std::function<Expr(int)> &in_zone_;
};

Expr inverse_of(Expr diffusivity) {
  return 1.0 / Expr::apply(Op::max, {diffusivity, least_diffusivity});
}

/// Positive where animals drift into the unprimed cell. It takes fields from
/// the cells, and not from zones.
Expr peclet_number(const Drift &drift, const Model &model) {
  Landscape no_zones;
  no_zones.zone_values.resize(model.fields.size());
  const LinkPath path(drift, no_zones, {});
  return path.linear * inverse_of(path.diffusivity);
}

/// Calls visit(cell, neighbours, values) for every stride-th cell.
template <class Visit>
void visit_links(Expr expression, const CellState &state, std::int64_t stride,
                 Visit visit) {
  CellEvaluator evaluator(std::span(&expression, 1), state);
  std::vector<std::int64_t> cells;
  std::vector<std::int64_t> others;
  for (std::int64_t next = 0, n = state.domain.n_cells(); next < n;) {
    cells.clear();
    others.clear();
    for (; next < n && std::ssize(cells) < CellEvaluator::batch_size;
         next += stride) {
      append_neighbours(state.domain, next, others);
      cells.resize(others.size(), next);
    }
    const CellValues &values = evaluator.on_links(cells, others)[0];
    for (std::size_t first = 0, end = 0; first < cells.size(); first = end) {
      while (end < cells.size() && cells[end] == cells[first])
        ++end;
      visit(cells[first], std::span(others).subspan(first, end - first),
            std::span(values).subspan(first, end - first));
    }
  }
}

double greatest_on_links(Expr expression, const CellState &state,
                         std::int64_t stride) {
  double greatest = 0;
  visit_links(expression, state, stride, [&](auto, auto, auto values) {
    for (const double value : values)
      greatest = std::max(greatest, value);
  });
  return greatest;
}

/// The greatest Peclet number at which the leading flank of a cloud is being
/// carried through a cell. A step in the habitat, or a state of rest, has none.
double peclet_on_flanks(const Drift &drift, const CellState &state,
                        std::int64_t stride) {
  const CellValues &u = state.densities[drift.species];
  const double peak = std::ranges::max(u);
  double greatest = 0;
  const auto examine = [&](std::int64_t cell, auto others, auto peclet) {
    const auto in = std::ranges::max_element(peclet) - peclet.begin();
    const auto out = std::ranges::min_element(peclet) - peclet.begin();
    if (u[cell] > 0.1 * peak && u[others[in]] > 1.01 * u[cell] &&
        u[cell] > 1.01 * u[others[out]] && u[cell] < 0.8 * peak)
      greatest = std::max(greatest, std::min(peclet[in], -peclet[out]));
  };
  visit_links(peclet_number(drift, state.model), state, stride, examine);
  return greatest;
}

bool is_steep_beside_negative_links(const Drift &drift, const CellState &state,
                                    std::int64_t stride) {
  if (state.domain.raster() != nullptr || state.domain.graph() == nullptr)
    return false;
  bool is_steep = false;
  const auto examine = [&](std::int64_t cell, auto /*others*/, auto peclet) {
    if (largest_magnitude(peclet) <= unsafe_peclet)
      return;
    std::array<double, 2> sums{};
    for (const CellGraph::Link &link : state.domain.graph()->links_of(cell))
      sums[link.weight < 0 ? 0 : 1] += std::abs(link.weight);
    is_steep |= sums[0] > harmless_negative_share * sums[1];
  };
  visit_links(peclet_number(drift, state.model), state, stride, examine);
  return is_steep;
}

/// On a link, the Peclet number times the share by which C/(u D) changes
/// between the ends. A change with u counts where the flow is not exact in u,
/// and a change with q where it is over tenfold, which is too much for the
/// Gauss rule. Links with under a tenth of the peak density are left out.
Expr doubt_of(const Drift &drift, const CellState &state) {
  const Symbol u = Symbol::species(drift.species);
  Expr doubt;
  for (const DiffusionTerm &term : drift.terms) {
    const DriftPolynomial c = polynomial_of(term);
    const Expr ratio = c.linear / drift.diffusivity;
    const auto change_with = [&](Symbol q) {
      const Expr other = substitute(ratio, q, mirror(q));
      return magnitude_of(ratio - other) / magnitude_of(ratio + other);
    };
    if (!c.is_exact || depends_on(drift.diffusivity, u))
      doubt = doubt + change_with(u);
    if (const Expr change = change_with(term.q); !change.is(0))
      doubt = doubt + is_below(9.0 / 11, change) * is_below(change, 1.0);
  }
  const double peak = std::ranges::max(state.densities[drift.species]);
  return doubt * magnitude_of(peclet_number(drift, state.model)) *
         is_below(0.1 * peak, u) * is_below(0.0, mirror(u));
}

} // namespace

Expr Drift::flow(const Landscape &landscape, const CellState &state,
                 const std::function<Expr(int)> &in_zone) const {
  const LinkPath path(*this, landscape, in_zone);
  const Expr d = path.diffusivity;
  const Expr v = path.linear;
  const Expr u = Symbol::species(species);
  const Expr rise = mirror(u) - u;
  const Expr p = magnitude_of(v) * inverse_of(d);

  // B(p) + p/2 is even, so this form and its derivatives are smooth at V = 0.
  const Expr square = pow(v * inverse_of(d), 2.0);
  const Expr series =
      d + square * (d * (1.0 / 12) - square * (d * (1.0 / 720)));
  const Expr gentle = series * rise + v * (0.5 * (u + mirror(u)));

  // The bound on the divisor only matters in lanes that take the series.
  const Expr decay =
      Expr::apply(Op::exp, {-Expr::apply(Op::min, {p, upwind_limit})});
  const Expr against = magnitude_of(v) * decay /
                       Expr::apply(Op::max, {1.0 - decay, series_limit / 2});
  const Expr steep = (against + Expr::apply(Op::min, {d, 0.0})) * rise +
                     v * choose(is_below(v, 0.0), u, mirror(u));

  // A drift that never changes, and is gentle on every link, needs no test in
  // the kernel. The links to a wall with a fixed value are not among those
  // seen.
  const auto is_fixed_here = [&](const BoundaryPatch &patch) {
    return patch.condition.species == species &&
           patch.condition.kind == BoundaryCondition::Kind::value;
  };
  const bool is_gentle =
      !p.uses(Symbol::Kind::species) && !p.uses(Symbol::Kind::time) &&
      std::ranges::none_of(landscape.boundaries, is_fixed_here) &&
      steepest(state) < series_limit;
  return choose(is_gentle ? 1.0 : is_below(square, series_limit * series_limit),
                gentle, steep) +
         path.quadratic * (u * mirror(u)) -
         link_coefficient(from_jumps, landscape, in_zone) * rise;
}

double Drift::steepest(const CellState &state) const {
  return greatest_on_links(peclet_number(*this, state.model), state, 1);
}

std::vector<Drift> drifts_of(const Model &model) {
  std::vector<Drift> drifts(model.n_species());
  for (const DiffusionTerm &term : model.terms_of<DiffusionTerm>()) {
    Drift &drift = drifts[term.species];
    const Symbol u = Symbol::species(term.species);
    drift.species = term.species;
    if (term.q == u)
      drift.diffusivity = drift.diffusivity + term.coefficient;
    else if (model.with_parameter_values(substitute(term.coefficient, u, 0.0))
                 .is(0) &&
             depends_on(term.coefficient, u))
      drift.terms.push_back(term);
  }
  const auto is_still = [](const Drift &drift) { return drift.terms.empty(); };
  if (std::ranges::all_of(drifts, is_still))
    return {};

  Model jumps = model;
  std::erase_if(jumps.terms, [](const ModelTerm &term) {
    return !std::holds_alternative<Mechanism>(term);
  });
  for (const DiffusionTerm &term : continuum_diffusion(jumps))
    if (term.q == Symbol::species(term.species))
      drifts[term.species].from_jumps = term.coefficient;
  for (Drift &drift : drifts) {
    std::erase_if(drift.terms, [&](const DiffusionTerm &term) {
      return is_jump_in_disguise(term, drift.diffusivity, model);
    });
    drift.diffusivity = drift.diffusivity + drift.from_jumps;
  }
  std::erase_if(drifts, is_still);
  return drifts;
}

void warn_of_steep_drift(const CellState &state, bool at_start,
                         Warnings &warnings) {
  if (state.domain.patches() != nullptr)
    return; // They stand for nothing finer.
  const std::int64_t stride = (state.domain.n_cells() / drift_samples) | 1;
  for (const Drift &drift : drifts_of(state.model)) {
    const auto warn = [&](const std::string &text) {
      warnings.push_back(drift.terms[0].location.annotate(
          fmt::format("at time {:.6g}, the drift of '{}' {}", state.time,
                      state.model.species[drift.species], text)));
    };
    if (const double peclet = peclet_on_flanks(drift, state, stride);
        peclet > smearing_peclet)
      warn(fmt::format(
          "carries animals from cell to cell {}, so the cell model spreads "
          "moving groups too "
          "fast. Use smaller cells, until the speed times a cell's width is "
          "less than the diffusivity.",
          peclet < upwind_limit
              ? fmt::format("{:.3g} times as fast as their diffusion", peclet)
              : "with next to no diffusion"));
    else if (is_steep_beside_negative_links(drift, state,
                                            at_start ? 1 : stride))
      warn("is steep where the mesh has negative links, so the cell model's "
           "densities there may be far off. Spread the step over several "
           "cells, or use a "
           "box or a mesh without obtuse angles.");
    else if (const Expr doubt = doubt_of(drift, state);
             !doubt.is(0) &&
             greatest_on_links(doubt, state, at_start ? 1 : stride) >
                 doubt_limit)
      warn("changes so much between two cells that the contrast in density "
           "across that step is only approximate. Spread the step over several "
           "cells.");
  }
}

} // namespace warren
