#include "methods/continuum/flux_terms.hpp"

#include <cmath>
#include <map>

#include <fmt/core.h>

#include "methods/continuum/nodal_values.hpp"
#include "methods/continuum/point_symbols.hpp"
#include "model/equations.hpp"
#include "model/kinks.hpp"
#include "model/well_posedness.hpp"
#include "symbolic/derivative.hpp"
#include "symbolic/expansion.hpp"
#include "territory/landscape/drift.hpp"

namespace warren::continuum {
namespace {

/// A density at which crowding terms vanish beside the linear ones.
constexpr double sparse_density = 1e-20;
/// A habitat steps, rather than ramps, if one element spans this share of it.
constexpr double steep_share = 0.2;
/// The widest range of psi for which exp(-psi) is safely a number.
constexpr double widest_potential = 300;
/// For each degree. Up to this Peclet number, the contrast in density across a
/// step is right to about 1%.
constexpr double resolved_peclet = 0.75;

bool uses_position(Expr node) {
  return node.uses(Symbol::Kind::position) || node.uses(Symbol::Kind::field);
}

bool is_step(Op op) {
  return is_condition(op) || op == Op::floor || op == Op::mod;
}

bool is_habitat(Expr node) {
  return uses_position(node) && !node.uses(Symbol::Kind::species) &&
         !node.uses(Symbol::Kind::time) &&
         !(node.uses_primed() && node.uses_unprimed());
}

/// A function of position and time, such as exp(-(x - t)^2), with no step
/// inside.
bool is_smooth_and_moving(Expr node) {
  return (node.op() >= Op::pow || node.op() == Op::divide) &&
         node.uses(Symbol::Kind::time) && !node.uses(Symbol::Kind::field) &&
         !node.uses(Symbol::Kind::species) &&
         std::ranges::none_of(nodes_of(node), is_step, &Expr::op);
}

/// Names the habitats in expressions as fields, numbered from `first`.
class Habitats {
public:
  explicit Habitats(int first) : first_(first) {}

  [[nodiscard]] Expr formula(Symbol name) const {
    return formulas_[name.index - first_];
  }

  Expr named(Expr expression) {
    return rewrite(expression, [&](Expr node) -> std::optional<Expr> {
      if (is_habitat(node))
        return name_of(node);
      if (!uses_position(node))
        return node;
      const Op op = node.op();
      // In a habitat that moves, x would gain a step at a periodic box's seam.
      if (is_smooth_and_moving(node) ||
          ((op == Op::sin || op == Op::cos) && !node.uses(Symbol::Kind::field)))
        return node;
      if (op >= Op::logical_and && op <= Op::logical_not)
        return truth(node);
      if (op == Op::choose && uses_position(node.operand(0))) {
        const Expr share = truth(node.operand(0));
        if (!is_condition(share.op()))
          return share * named(node.operand(1)) +
                 (1.0 - share) * named(node.operand(2));
      }
      return std::nullopt;
    });
  }

private:
  Expr name_of(Expr habitat) {
    if (habitat.uses_primed())
      return mirror(name_of(mirror(habitat)));
    auto found = std::ranges::find(formulas_, habitat);
    if (found == formulas_.end())
      found = formulas_.insert(found, habitat);
    return Symbol::field(first_ + static_cast<int>(found - formulas_.begin()));
  }

  /// A condition as arithmetic, since a linear habitat is true only in part.
  Expr truth(Expr condition) {
    const Op op = condition.op();
    if (!is_condition(op))
      return named(Expr::apply(Op::not_equal, {condition, 0.0}));
    if (is_habitat(condition) || op < Op::logical_and)
      return named(condition);
    const Expr a = truth(condition.operand(0));
    if (op == Op::logical_not)
      return 1.0 - a;
    const Expr b = truth(condition.operand(1));
    return op == Op::logical_and ? a * b : a + b - a * b;
  }

  int first_;
  std::vector<Expr> formulas_;
};

/// The steps that are left in a jump have gradients that no term of D holds.
void check_steps(const Mechanism &jump, Warnings &warnings) {
  bool with_density = false;
  for (const Act &act : jump.acts())
    for (const Expr node : nodes_of(act.propensity())) {
      if (!is_step(node.op()))
        continue;
      if (node.uses(Symbol::Kind::species))
        with_density = true;
      else if (uses_position(node))
        throw InputError(
            jump.location,
            "the rate of '" + jump.rule +
                "' has a step that moves with time or compares two cells, "
                "which the continuum cannot follow. Smooth it with tanh(), or "
                "set solver.method = \"cells\".");
    }
  if (with_density)
    warnings.push_back(jump.location.annotate(
        "the rate of '" + jump.rule +
        "' has a condition on density. If the rate jumps there, the continuum "
        "misses the flux that the jump drives. Smooth it with tanh(), or set "
        "solver.method = \"cells\"."));
}

std::vector<DiffusionTerm> jump_terms(const Model &model, Habitats &habitats,
                                      Warnings &warnings) {
  Model jumps = model;
  jumps.terms.clear();
  model.for_each_term(
      [&](const Mechanism &mechanism) {
        if (!mechanism.is_jump())
          return;
        if (!has_continuum_limit(mechanism, model))
          throw InputError(
              mechanism.location,
              "the rate of '" + mechanism.rule +
                  "' compares two cells in a way that has no derivative where "
                  "they are alike, so its "
                  "drift has no continuum limit. Make it proportional to their "
                  "difference, as in max(0, H' - H), or set solver.method = "
                  "\"cells\".");
        ModelTerm &jump = jumps.terms.emplace_back(mechanism);
        rewrite_expressions(jump, [&](Expr e) {
          return habitats.named(with_kinks_averaged(e, model));
        });
        check_steps(std::get<Mechanism>(jump), warnings);
      },
      [](const DiffusionTerm &) {}); // The caller adds these as typed.
  return continuum_diffusion(jumps);
}

/// The p for which sparse animals come to rest at u = c h^p in the habitat h,
/// if there is one: D_ss du + D_sh dh = 0 gives p = -h D_sh / (u D_ss). It is
/// -1 where departure depends on the habitat, and 1 where the habitat attracts.
std::optional<double> resting_power(Symbol h,
                                    const std::vector<DiffusionTerm> &terms,
                                    const Problem &problem) {
  const int n = problem.model.n_species();
  std::vector<DiffusionTerm> all = terms;
  std::ranges::copy(problem.model.terms_of<DiffusionTerm>(),
                    std::back_inserter(all));
  const std::vector<Expr> block = species_block(all, n);
  std::vector<double> powers;
  for (const DiffusionTerm &term : terms)
    for (const double trial : {0.7, 1.9}) {
      if (term.q != h)
        continue;
      const Expr power = -(Expr(h) * term.coefficient) /
                         (Symbol::species(term.species) *
                          block[term.species * n + term.species]);
      powers.push_back(evaluate(
          problem.model.with_parameter_values(power), [&](Symbol symbol) {
            return symbol.kind == Symbol::Kind::species ? sparse_density
                   : symbol == h                        ? trial
                                                        : 1.3;
          }));
    }
  const double p = std::round(powers.front() * 1e9) / 1e9;
  const auto agrees = [&](double other) { return std::abs(other - p) < 1e-8; };
  return p != 0 && std::ranges::all_of(powers, agrees) ? std::optional(p)
                                                       : std::nullopt;
}

/// A habitat as a function of one field in linear elements.
struct LinearHabitat {
  Symbol field;
  Expr value;
};

class HabitatMaker {
public:
  HabitatMaker(const Problem &problem, Maps &maps, Warnings &warnings)
      : problem_(problem), maps_(maps), warnings_(warnings) {}

  /// Where h has steps, h^power is what becomes linear. The state of rest then
  /// lies among the elements, and has no flux at any point. With h itself, the
  /// densities beside an edge err by a share that no refinement reduces.
  LinearHabitat make(Expr h, std::optional<double> power,
                     const Location &location) {
    const Map source{problem_.model.print(h), h, location};
    const bool stepped = has_steps(h);
    if (stepped && power && *power != 1) {
      const Expr raised = pow(h, *power);
      const Expr is_usable =
          Expr::apply(Op::greater, {h, 0.0}) * is_finite(raised);
      std::vector<double> values =
          at_corners(choose(is_usable, raised, -1e300), source);
      if (survey(values).least > 0) {
        const Symbol field = maps_.add_by_node(std::move(values));
        return {field, pow(field, 1 / *power)};
      }
    }
    std::vector<double> values = at_corners(h, source);
    const auto [least, greatest, steepest, n_steep] = survey(values);
    if (stepped && power != 1 && maps_.dofs().dimension() > 1 &&
        steepest > steep_share * (greatest - least))
      warnings_.push_back(location.annotate(
          "animals drift along '" + source.name +
          "', which steps within one element. If the step is large, the "
          "continuum can misjudge the densities on its two sides, however fine "
          "the mesh. Smooth it over several elements, or check with `warren "
          "compare`."));
    const Symbol field = maps_.add_by_node(std::move(values));
    return {field, field};
  }

  /// A drift at the speed -D grad(psi) comes to rest at u = c E, where E =
  /// exp(-psi). If psi steps, E is made linear, for the reason above, and the
  /// flux becomes D (grad u - u grad(E)/E). Takes such terms out of the drift.
  std::optional<DiffusionTerm> fit(Drift &drift) {
    const Expr scale = drift.diffusivity * Symbol::species(drift.species);
    Expr psi;
    std::vector<DiffusionTerm> rest;
    for (const DiffusionTerm &term : drift.terms) {
      const Expr k =
          tidy(problem_.model.with_parameter_values(term.coefficient / scale));
      if (term.q.kind == Symbol::Kind::field && k.is_constant() &&
          std::isfinite(k.value()))
        psi = psi +
              k * (Expr(term.q) - problem_.landscape.fields[term.q.index][0]);
      else
        rest.push_back(term);
    }
    if (!has_steps(psi))
      return std::nullopt;
    const Location location = drift.terms[0].location;
    const Map source{problem_.model.name_of(drift.terms[0].q), psi, location};
    // Quadrature misjudges the speed where E is steep. That is harmless at an
    // edge, but not all along a slope.
    const Survey found = survey(at_corners(psi, source));
    if (found.greatest - found.least > widest_potential ||
        3 * found.n_steep > maps_.dofs().mesh().elements.size())
      return std::nullopt;
    const Symbol e =
        maps_.add_by_node(at_corners(Expr::apply(Op::exp, {-psi}), source));
    drift.terms = rest;
    return DiffusionTerm{drift.species, e, -scale / e, location};
  }

private:
  struct Survey {
    double least = HUGE_VAL;
    double greatest = -HUGE_VAL;
    double steepest = 0;     ///< The greatest change within an element.
    std::size_t n_steep = 0; ///< The elements in which it is over 1.
  };

  [[nodiscard]] Survey survey(const std::vector<double> &by_node) const {
    const DofHandler &dofs = maps_.dofs();
    Survey found;
    for (std::size_t e = 0; e < dofs.mesh().elements.size(); ++e) {
      const auto nodes = dofs.nodes(e);
      const auto [low, high] = std::ranges::minmax(
          nodes.first(dofs.mesh().elements.corners(e).size()), {},
          [&](std::int32_t node) { return by_node[node]; });
      const double change = by_node[high] - by_node[low];
      found = {std::min(found.least, by_node[low]),
               std::max(found.greatest, by_node[high]),
               std::max(found.steepest, change),
               found.n_steep + (change > 1 ? 1 : 0)};
    }
    return found;
  }

  /// Regions and lists are the fields that stay when formulas are written out.
  [[nodiscard]] bool has_steps(Expr h) const {
    const Expr formula = maps_.written_out(h);
    return formula.uses(Symbol::Kind::field) ||
           std::ranges::any_of(nodes_of(formula), [](Expr node) {
             return is_step(node.op()) && uses_position(node);
           });
  }

  std::vector<double> at_corners(Expr h, const Map &source) {
    if (maps_.is_by_cell(h))
      h = maps_.add_by_cell(evaluate_on_cells(
          h, problem_.model, problem_.domain, problem_.landscape,
          problem_.landscape.initial, problem_.start));
    return nodal_values(maps_, h, 1, problem_.start, source);
  }

  const Problem &problem_;
  Maps &maps_;
  Warnings &warnings_;
};

/// For the terms of a drift that follow this kind of quantity.
void warn_if_unresolved(Drift drift, Symbol::Kind along, const Problem &problem,
                        const std::vector<CellValues> &densities, double time,
                        Warnings &warnings) {
  std::erase_if(drift.terms,
                [&](const auto &term) { return term.q.kind != along; });
  if (drift.terms.empty() || drift.diffusivity.is(0))
    return;
  const double peclet =
      drift.steepest({problem.model, problem.domain, problem.landscape.fields,
                      densities, time});
  if (peclet > resolved_peclet * problem.degree)
    warnings.push_back(drift.terms[0].location.annotate(fmt::format(
        "across one element, the drift of '{}' is {:.3g} times its diffusion, "
        "which is too steep for the continuum to get the densities right. Use "
        "smaller cells and spread any step over several, or set solver.method "
        "= "
        "\"cells\".",
        problem.model.species[drift.species], peclet)));
}

} // namespace

void warn_of_unresolved_taxis(
    const Problem &problem,
    const std::function<const std::vector<CellValues> &()> &densities,
    double time, Warnings &warnings) {
  for (const Drift &drift : drifts_of(problem.model))
    warn_if_unresolved(drift, Symbol::Kind::species, problem, densities(), time,
                       warnings);
}

std::vector<DiffusionTerm> flux_terms(const Problem &problem, Maps &maps,
                                      Warnings &warnings) {
  const Model &model = problem.model;
  Habitats habitats(static_cast<int>(model.fields.size()));
  std::vector<DiffusionTerm> terms = jump_terms(model, habitats, warnings);

  HabitatMaker maker(problem, maps, warnings);
  std::map<Symbol, LinearHabitat> linear;
  for (const DiffusionTerm &term : terms)
    if (term.q.kind == Symbol::Kind::field && !linear.contains(term.q))
      linear[term.q] =
          maker.make(habitats.formula(term.q),
                     resting_power(term.q, terms, problem), term.location);
  for (DiffusionTerm &term : terms) {
    term.coefficient = substitute(term.coefficient, [&](Symbol symbol) -> Expr {
      if (symbol.kind != Symbol::Kind::field)
        return symbol;
      return linear.contains(symbol) ? linear[symbol].value
                                     : habitats.formula(symbol);
    });
    if (term.q.kind == Symbol::Kind::field) {
      const auto [field, value] = linear[term.q];
      term.coefficient = term.coefficient * derivative(value, field);
      term.q = field;
    }
  }

  std::vector<DiffusionTerm> typed = model.terms_of<DiffusionTerm>();
  for (const Drift &whole : drifts_of(model)) {
    Drift rest = whole;
    if (const auto fitted = maker.fit(rest))
      terms.push_back(*fitted);
    std::erase_if(typed, [&](const DiffusionTerm &term) {
      return term.species == whole.species &&
             std::ranges::count(whole.terms, term.q, &DiffusionTerm::q) >
                 std::ranges::count(rest.terms, term.q, &DiffusionTerm::q);
    });
    warn_if_unresolved(rest, Symbol::Kind::field, problem,
                       problem.landscape.initial, problem.start, warnings);
  }
  for (DiffusionTerm term : typed) {
    if (term.q.kind == Symbol::Kind::field)
      term.q = maker.make(term.q, std::nullopt, term.location).field;
    terms.push_back(term);
  }
  return terms;
}

} // namespace warren::continuum
