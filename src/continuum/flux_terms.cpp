#include "flux_terms.hpp"

#include <map>

#include "nodal_values.hpp"
#include "point_symbols.hpp"
#include "warren/model/equations.hpp"

namespace warren::continuum {
namespace {

bool uses_place(Expr node) {
  return node.uses(Symbol::Kind::position) || node.uses(Symbol::Kind::field);
}

bool is_habitat(Expr node) {
  return uses_place(node) && !node.uses(Symbol::Kind::species) &&
         !node.uses(Symbol::Kind::time) &&
         !(node.uses_primed() && node.uses_unprimed());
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
      if (!uses_place(node))
        return node;
      const Op op = node.op();
      // Inside a moving wave, x would gain a step at a periodic box's seam.
      if ((op == Op::sin || op == Op::cos) && !node.uses(Symbol::Kind::field))
        return node;
      if (op >= Op::logical_and && op <= Op::logical_not)
        return truth(node);
      if (op == Op::choose && uses_place(node.operand(0))) {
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
      const Op op = node.op();
      if (!is_condition(op) && op != Op::floor && op != Op::mod)
        continue;
      if (node.uses(Symbol::Kind::species))
        with_density = true;
      else if (uses_place(node))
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
  jumps.diffusion.clear();
  for (Mechanism &mechanism : jumps.mechanisms) {
    if (!mechanism.is_jump())
      continue;
    Act &act = mechanism.forward;
    act.rate = habitats.named(act.rate);
    for (auto *side : {&act.left, &act.right})
      for (Participant &term : *side)
        term.quantity = habitats.named(term.quantity);
    check_steps(mechanism, warnings);
  }
  return continuum_diffusion(jumps);
}

} // namespace

std::vector<DiffusionTerm> flux_terms(const Problem &problem, Maps &maps,
                                      Warnings &warnings) {
  const Model &model = problem.model;
  const auto linear_field = [&](Expr habitat, const Location &location) {
    const Map source{model.print(habitat), habitat, location};
    if (maps.is_by_cell(habitat))
      habitat = maps.add_by_cell(
          evaluate_on_cells(habitat, model, problem.domain, problem.landscape,
                            problem.landscape.initial, problem.start));
    return maps.add_by_node(
        nodal_values(maps, habitat, 1, problem.start, source));
  };

  Habitats habitats(static_cast<int>(model.fields.size()));
  std::vector<DiffusionTerm> terms = jump_terms(model, habitats, warnings);
  std::map<Symbol, Symbol> linear;
  for (DiffusionTerm &term : terms)
    if (term.q.kind == Symbol::Kind::field) {
      if (!linear.contains(term.q))
        linear[term.q] = linear_field(habitats.formula(term.q), term.location);
      term.q = linear[term.q];
    }
  for (DiffusionTerm &term : terms)
    term.coefficient = substitute(term.coefficient, [&](Symbol symbol) -> Expr {
      if (symbol.kind != Symbol::Kind::field)
        return symbol;
      return linear.contains(symbol) ? Expr(linear[symbol])
                                     : habitats.formula(symbol);
    });

  for (DiffusionTerm term : model.diffusion) {
    if (term.q.kind == Symbol::Kind::field)
      term.q = linear_field(term.q, term.location);
    terms.push_back(term);
  }
  return terms;
}

} // namespace warren::continuum
