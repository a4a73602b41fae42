#include "methods/cells/kernel_plan.hpp"

#include <algorithm>
#include <unordered_map>

#include "symbolic/derivative.hpp"
#include "symbolic/vector_code.hpp"

namespace warren {
namespace {

/// Far below any density, yet far enough above underflow to divide by.
constexpr double trace_density = 1e-290;

/// Guards are switched on, for species that stay non-negative, by extra
/// parameters.
class Guards {
public:
  Guards(std::vector<double> &parameters,
         const std::vector<bool> &non_negative) {
    for (int s = 0; s < std::ssize(non_negative); ++s) {
      const auto first = static_cast<int>(parameters.size());
      const bool guarded = non_negative[s];
      parameters.insert(parameters.end(),
                        {guarded ? 0.0 : 1.0, guarded ? -1.0 : 1.0,
                         guarded ? trace_density : 0.0});
      add_species(Symbol::species(s), first);
      add_species(mirror(Symbol::species(s)), first);
      const Expr u = Symbol::species(s);
      const Expr tiny = Symbol::parameter(first + 2);
      shortened_.emplace(above_zero(u),
                         guarded ? Expr::apply(Op::abs, {u}) + tiny : u);
    }
  }

  /// With max(u, 0) for u: a root of nothing is nothing.
  [[nodiscard]] Expr at_least_zero(Expr e) { return guard(e, clipped_); }

  /// With |u| + tiny for u. Then u log u and u v/(u + v) vanish at zero, and
  /// u/(u + h) draws a small undershoot back, as it would a small excess.
  [[nodiscard]] Expr above_zero(Expr e) { return guard(e, raised_); }

  /// The same values by fewer operations, for want of the switches. Not for
  /// derivatives, which that of |u| would change at zero.
  [[nodiscard]] Expr shortened(Expr e) const {
    return rewrite(e, [&](Expr node) -> std::optional<Expr> {
      const auto found = shortened_.find(node);
      return found == shortened_.end() ? std::nullopt
                                       : std::optional(found->second);
    });
  }

private:
  using Forms = std::unordered_map<Expr, Expr>;

  /// Guards do not pile up on a species, or each level of nested fractions
  /// would need its own copy of all the levels inside it.
  void add_species(Expr u, int first) {
    const auto setting = [&](int k) { return Symbol::parameter(first + k); };
    const auto raise = [&](Expr v) {
      return Expr::apply(Op::max, {v, setting(1) * v}) + setting(2);
    };
    const Expr clipped = Expr::apply(Op::max, {u, setting(0) * u});
    for (const Expr form : {u, clipped, raise(u), raise(clipped)})
      raised_.emplace(form, raise(u));
    clipped_.insert({{u, clipped},
                     {clipped, clipped},
                     {raise(u), raise(clipped)},
                     {raise(clipped), raise(clipped)}});
  }

  static Expr guard(Expr e, Forms &forms) {
    const auto is_known = [&](Expr node) { return forms.contains(node); };
    for (const Expr node : nodes_above(std::span(&e, 1), is_known)) {
      std::vector<Expr> operands;
      for (const Expr operand : node.operands())
        operands.push_back(forms.at(operand));
      forms.emplace(node,
                    operands.empty() ? node : Expr::apply(node.op(), operands));
    }
    return forms.at(e);
  }

  Forms clipped_;
  Forms raised_;
  Forms shortened_;
};

Expr lower_node(Op op, std::vector<Expr> x, Guards &guards) {
  const bool whole_power =
      op == Op::pow && is_plain_exponent(x[1]) && !x[1].is(0.5);
  if (op == Op::divide && x[1].is_uniform())
    return x[0] * (1.0 / x[1]);
  if (op == Op::divide)
    x[1] = guards.above_zero(x[1]);
  else if (op == Op::log || op == Op::log10 ||
           (op == Op::pow && x[1].is_constant() && x[1].value() < 0))
    x[0] = guards.above_zero(x[0]);
  else if (op == Op::sqrt || (op == Op::pow && !whole_power))
    x[0] = guards.at_least_zero(x[0]);
  return Expr::apply(op, x);
}

void lower(std::vector<Expr> &roots, Guards &guards) {
  std::unordered_map<Expr, Expr> lowered;
  for (const Expr node : nodes_of(roots)) {
    if (node.op() == Op::symbol || !node.uses(Symbol::Kind::species)) {
      lowered.emplace(node, node);
      continue;
    }
    std::vector<Expr> operands;
    for (const Expr operand : node.operands())
      operands.push_back(lowered.at(operand));
    lowered.emplace(node, lower_node(node.op(), std::move(operands), guards));
  }
  for (Expr &root : roots)
    root = lowered.at(root);
}

void find_inputs(KernelPlan &plan) {
  for (int s = 0; s < plan.n_species(); ++s)
    plan.columns.emplace_back(Symbol::species(s));
  std::vector<Expr> roots = plan.equations.local;
  roots.insert(roots.end(), plan.equations.flow.begin(),
               plan.equations.flow.end());
  roots.insert(roots.end(), plan.quick.local.begin(), plan.quick.local.end());
  for (const LinkSum &sum : plan.quick.sums) {
    roots.push_back(sum.summand);
    roots.insert(roots.end(), sum.factors.begin(), sum.factors.end());
  }

  const auto add = [](std::vector<Expr> &list, Expr e) {
    if (std::ranges::find(list, e) == list.end())
      list.push_back(e);
  };
  const auto consider = [&](Expr e) {
    if (e.is_uniform())
      add(plan.uniforms, e);
    else if (is_fixed_map(e))
      add(plan.columns, unprime(e));
  };
  std::ranges::for_each(roots, consider);
  for (const Expr node : nodes_above(
           roots, [](Expr e) { return e.is_uniform() || is_fixed_map(e); }))
    std::ranges::for_each(node.operands(), consider);
}

} // namespace

KernelPlan plan_kernel(CellEquations equations, std::vector<double> parameters,
                       const std::vector<bool> &non_negative) {
  KernelPlan plan{std::move(equations), {}, {}, {}, std::move(parameters)};
  Guards guards(plan.parameters, non_negative);
  // What is overdrawn is paid back after the step, and must not flow on.
  for (int s = 0; s < plan.n_species(); ++s)
    if (plan.equations.overdraws[s])
      plan.equations.flow[s] = guards.at_least_zero(plan.equations.flow[s]);
  lower(plan.equations.local, guards);
  lower(plan.equations.flow, guards);

  CellEquations shortened = plan.equations;
  for (Expr &rate : shortened.local)
    rate = guards.shortened(rate);
  plan.quick = quicken(shortened);
  find_inputs(plan);
  return plan;
}

KernelPlan plan_derivatives(const KernelPlan &plan) {
  const int n = plan.n_species();
  KernelPlan derived{plan.equations, {}, {}, {}, plan.parameters};
  derived.equations.local =
      species_derivatives(plan.equations.local, n, {false});
  derived.equations.flow =
      species_derivatives(plan.equations.flow, n, {false, true});
  find_inputs(derived);
  return derived;
}

std::vector<Expr> species_derivatives(const std::vector<Expr> &rates,
                                      int n_species,
                                      std::initializer_list<bool> primes) {
  std::vector<Expr> derivatives;
  for (const bool primed : primes)
    for (const Expr rate : rates)
      for (int q = 0; q < n_species; ++q)
        derivatives.push_back(
            derivative(rate, {Symbol::Kind::species, q, primed}));
  return derivatives;
}

} // namespace warren
