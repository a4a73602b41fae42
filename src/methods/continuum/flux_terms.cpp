#include "methods/continuum/flux_terms.hpp"

#include <cmath>
#include <map>

#include "methods/continuum/nodal_values.hpp"
#include "methods/continuum/point_symbols.hpp"
#include "model/equations.hpp"
#include "model/well_posedness.hpp"
#include "symbolic/derivative.hpp"

namespace warren::continuum {
namespace {

/// A density at which crowding terms vanish beside the linear ones.
constexpr double sparse_density = 1e-20;
/// A habitat steps, rather than ramps, if one element spans this share of it.
constexpr double steep_share = 0.2;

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
        ModelTerm &jump = jumps.terms.emplace_back(mechanism);
        rewrite_expressions(jump, [&](Expr e) { return habitats.named(e); });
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
    const auto [least, greatest, steepest] = survey(values);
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

private:
  struct Survey {
    double least = HUGE_VAL;
    double greatest = -HUGE_VAL;
    double steepest = 0; ///< The greatest change within an element.
  };

  [[nodiscard]] Survey survey(const std::vector<double> &by_node) const {
    const DofHandler &dofs = maps_.dofs();
    Survey found;
    for (std::size_t e = 0; e < dofs.mesh().elements.size(); ++e) {
      const auto nodes = dofs.nodes(e);
      for (const std::int32_t node :
           nodes.first(dofs.mesh().elements.corners(e).size())) {
        const double value = by_node[node];
        found = {std::min(found.least, value), std::max(found.greatest, value),
                 std::max(found.steepest, std::abs(value - by_node[nodes[0]]))};
      }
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

} // namespace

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

  for (DiffusionTerm term : model.terms_of<DiffusionTerm>()) {
    if (term.q.kind == Symbol::Kind::field)
      term.q = maker.make(term.q, std::nullopt, term.location).field;
    terms.push_back(term);
  }
  return terms;
}

} // namespace warren::continuum
