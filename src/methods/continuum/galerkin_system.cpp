#include "methods/continuum/galerkin_system.hpp"

#include <fmt/core.h>

#include "base/careful_sum.hpp"
#include "base/text.hpp"
#include "methods/common/sliding_layers.hpp"
#include "methods/continuum/flux_terms.hpp"
#include "methods/continuum/nodal_values.hpp"
#include "methods/continuum/point_symbols.hpp"
#include "model/equations.hpp"
#include "model/well_posedness.hpp"
#include "symbolic/derivative.hpp"
#include "symbolic/limits.hpp"
#include "symbolic/state_switches.hpp"

namespace warren::continuum {
namespace {

/// Fewer elements do not repay the longer compilation.
constexpr std::size_t least_elements_to_unroll = 2000;

/// A drift along a habitat goes on along its tangent below zero. Otherwise the
/// two halves of grad(D u) = D grad u + u grad D would not match in a ripple
/// beside a habitat's edge, and the edge would pump animals across.
Expr continued_below_zero(const DiffusionTerm &term) {
  const Expr partial =
      derivative(term.coefficient, Symbol::species(term.species));
  if (term.q.kind == Symbol::Kind::species || partial.is(0))
    return term.coefficient;
  return term.coefficient +
         choose(is_finite(partial), partial, 0.0) * undershoot_of(term.species);
}

LimitContext limit_context(const Problem &problem) {
  const Ranges ranges = initial_ranges(problem.domain, problem.landscape,
                                       problem.start, problem.end);
  LimitContext context{ranges.fields, ranges.species};
  for (int s = 0; s < problem.model.n_species(); ++s)
    context.is_ripple = context.is_ripple + undershoot_of(s);
  return context;
}

/// In reference coordinates s, the source is |dx/ds| f, and the flux along s_a
/// is -sum_b metric_ab sum_q D_sq dq/ds_b.
Integrand interior_integrand(const Problem &problem,
                             const std::vector<DiffusionTerm> &terms,
                             int dimension) {
  const std::vector<double> values = problem.model.parameter_values();
  const LimitContext context = limit_context(problem);
  Integrand integrand;
  for (const Expr f : rates_with_sliding_layers(problem))
    integrand.push_back({measure_ratio() * with_limits(f, values, context)});
  std::vector<std::array<Expr, 3>> fluxes(integrand.size());
  for (const DiffusionTerm &term : terms) {
    integrand[term.species].resize(1 + dimension);
    // A density that has a gradient where it is zero is in a ripple too.
    LimitContext on_slope = context;
    if (term.q.kind == Symbol::Kind::species)
      on_slope.is_ripple =
          context.is_ripple - Expr::apply(Op::equal, {term.q, 0.0});
    for (int b = 0; b < dimension; ++b)
      fluxes[term.species][b] =
          fluxes[term.species][b] +
          with_limits(continued_below_zero(term) * with_part(term.q, 1 + b),
                      values, on_slope);
  }
  for (std::size_t s = 0; s < integrand.size(); ++s)
    for (int a = 0; a + 1 < std::ssize(integrand[s]); ++a)
      for (int b = 0; b < dimension; ++b)
        integrand[s][1 + a] = integrand[s][1 + a] - metric(a, b) * fluxes[s][b];
  return integrand;
}

std::vector<Expr> block_and_species(const std::vector<DiffusionTerm> &terms,
                                    const std::vector<bool> &non_negative) {
  const auto n = static_cast<int>(non_negative.size());
  std::vector<Expr> outputs = species_block(terms, n);
  for (int s = 0; s < n; ++s)
    outputs.emplace_back(Symbol::species(s));
  for (Expr &output : outputs)
    output = at_non_negative(output, non_negative);
  return outputs;
}

struct IllPosedPoint {
  double eigenvalue = 0;
  Point position{};
  std::vector<double> values; ///< Those of block_and_species.
};

/// A quick test of all lanes, for entries of D that lie `stride` apart. Two
/// species need a trace and a determinant that are not negative, and others
/// Gershgorin's discs in the right half-plane, by rows or by columns.
bool is_plainly_well_posed(const Lanes *entries, std::size_t stride, int n) {
  const auto d = [&](int r, int s) -> const Lanes & {
    return entries[(r * n + s) * stride];
  };
  const auto holds = [](const Lanes &margins) {
    return std::ranges::all_of(margins, [](double v) { return v >= 0; });
  };
  Lanes margins;
  if (n == 2) {
    for (std::size_t k = 0; k < batch_size; ++k)
      margins[k] = std::min(d(0, 0)[k] + d(1, 1)[k],
                            d(0, 0)[k] * d(1, 1)[k] - d(0, 1)[k] * d(1, 0)[k]);
    return holds(margins);
  }
  const auto discs_hold = [&](bool by_rows) {
    for (int r = 0; r < n; ++r) {
      margins = d(r, r);
      for (int s = 0; s < n; ++s) {
        const Lanes &other = by_rows ? d(r, s) : d(s, r);
        for (std::size_t k = 0; k < batch_size && s != r; ++k)
          margins[k] -= std::abs(other[k]);
      }
      if (!holds(margins))
        return false;
    }
    return true;
  };
  return discs_hold(true) || discs_hold(false);
}

/// The worst point of a batch, from the results of block_and_species.
IllPosedPoint worst_point(const ElementBlock &block, std::size_t batch,
                          const Lanes *results, int n_species) {
  const std::size_t n_points = block.shapes.n_points;
  const std::size_t n_entries = static_cast<std::size_t>(n_species) * n_species;
  std::vector<double> values(n_entries + n_species);
  const std::span<const double> all(values);
  IllPosedPoint worst;
  for (std::size_t q = 0; q < n_points; ++q) {
    if (is_plainly_well_posed(results + q, n_points, n_species))
      continue;
    for (std::size_t lane = 0; lane < block.n_in(batch); ++lane) {
      for (std::size_t k = 0; k < values.size(); ++k)
        values[k] = results[k * n_points + q][lane];
      const auto least = ill_posed_eigenvalue(all.first(n_entries), n_species);
      if (least && *least < worst.eigenvalue)
        worst = {*least, block.position(batch, lane, q), values};
    }
  }
  return worst;
}

} // namespace

GalerkinSystem::GalerkinSystem(const Problem &problem, Warnings &warnings)
    : problem_(problem),
      dofs_(problem.domain, problem.degree, problem.degree_location),
      maps_(problem, dofs_), subdomain_(dofs_), pool_(problem.threads),
      non_negative_(non_negative_species(problem.model, problem.domain,
                                         problem.landscape, problem.start,
                                         problem.end)),
      terms_(flux_terms(problem, maps_, warnings)),
      interior_(interior_integrand(problem, terms_, dofs_.dimension()),
                non_negative_),
      diffusion_(block_and_species(terms_, non_negative_)),
      fixed_(maps_, subdomain_, problem.landscape.boundaries) {
  for (const Expr f : local_rates(problem.model))
    uses_time_ |= f.uses(Symbol::Kind::time);
  for (const DiffusionTerm &term : terms_) {
    const bool timed = term.coefficient.uses(Symbol::Kind::time);
    uses_time_ |= timed;
    diffusion_changes_ |=
        term.q.kind == Symbol::Kind::species &&
        (timed || term.coefficient.uses(Symbol::Kind::species));
  }
  for (const BoundaryPatch &patch : problem.landscape.boundaries) {
    uses_time_ |= patch.condition.expression.uses(Symbol::Kind::time);
    if (patch.condition.kind == BoundaryCondition::Kind::flux &&
        !patch.condition.expression.is(0))
      add_boundary_flux(patch);
  }

  // M is the Jacobian of integral(phi_i u).
  const WeakForm amount({{Expr(measure_ratio()) * Symbol::species(0)}},
                        {false});
  mass_.resize(subdomain_.pattern().nodes.size());
  for (const ElementGroup &group : dofs_.groups())
    amount.add_jacobian(blocks_.emplace_back(maps_, subdomain_, group),
                        {problem.model, problem.start, {}, 1}, pool_, mass_);

  interior_.compile(blocks_,
                    dofs_.mesh().elements.size() >= least_elements_to_unroll,
                    warnings);
  if (interior_.is_compiled() && diffusion_changes_)
    diffusion_.compile(warnings);
}

void GalerkinSystem::add_boundary_flux(const BoundaryPatch &patch) {
  Integrand integrand(problem_.model.species.size());
  integrand[patch.condition.species] = {
      measure_ratio() * with_limits(patch.condition.expression,
                                    problem_.model.parameter_values(),
                                    limit_context(problem_))};
  BoundaryFlux flux{{integrand, non_negative_}, {}};
  for (const ElementGroup &facets : dofs_.facets(patch))
    flux.blocks.emplace_back(maps_, subdomain_, facets);
  boundary_fluxes_.push_back(std::move(flux));
}

std::vector<double> GalerkinSystem::initial_state() {
  const std::size_t n_species = problem_.model.species.size();
  std::vector<double> u(own().size() * n_species);
  for (std::size_t s = 0; s < n_species; ++s) {
    const Map &map = problem_.model.initial[s];
    const auto *formula = std::get_if<Expr>(&map.source);
    const Expr density = formula != nullptr && !maps_.is_by_cell(*formula)
                             ? *formula
                             : maps_.add_by_cell(problem_.landscape.initial[s]);
    const std::vector<double> values =
        nodal_values(maps_, density, dofs_.degree(), problem_.start, map);
    for (std::size_t i = 0; i < own().size(); ++i)
      u[i * n_species + s] = values[own().first + i];
  }
  return u;
}

State GalerkinSystem::state_of(double time, std::span<const double> u) {
  const Model &model = problem_.model;
  return {model, time, subdomain_.with_ghosts(u, model.n_species()),
          model.species.size()};
}

void GalerkinSystem::assemble(Assembly add, double time,
                              std::span<const double> u,
                              std::span<double> sums) {
  const State state = state_of(time, u);
  constexpr std::size_t piece = 1 << 14;
  pool_.for_each((sums.size() + piece - 1) / piece,
                 [&](std::size_t k, int /*thread*/) {
                   std::fill_n(&sums[k * piece],
                               std::min(piece, sums.size() - k * piece), 0.0);
                 });
  for (ElementBlock &block : blocks_)
    (interior_.*add)(block, state, pool_, sums);
  for (BoundaryFlux &flux : boundary_fluxes_)
    for (ElementBlock &block : flux.blocks)
      (flux.form.*add)(block, state, pool_, sums);
}

void GalerkinSystem::residual(double time, std::span<const double> u,
                              std::span<double> f) {
  assemble(&WeakForm::add_rates, time, u, f);
}

std::vector<Expr> GalerkinSystem::switching_functions() const {
  return switching_functions_of(local_rates(problem_.model));
}

void GalerkinSystem::jacobian(double time, std::span<const double> u,
                              std::span<double> blocks) {
  assemble(&WeakForm::add_jacobian, time, u, blocks);
}

double GalerkinSystem::integrate(Expr expression, double time,
                                 std::span<const double> u) {
  // Ripples of either sign can cancel in a denominator such as S + I.
  const Expr lifted = at_non_negative(expression, non_negative_);
  const Expr defined = std::ranges::any_of(nodes_of(expression), is_limit_test)
                           ? lifted
                           : choose(is_finite(expression), expression, lifted);
  // The shape functions sum to one, and each node has one owner.
  const WeakForm form({{measure_ratio() * defined}}, {});
  const State state = state_of(time, u);
  std::vector<double> by_node(own().size());
  for (ElementBlock &block : blocks_)
    form.add_rates(block, state, pool_, by_node);
  CarefulSum total;
  for (const double part : by_node)
    total.add(part);
  return ranks::sum(total.value());
}

std::optional<GalerkinSystem::Trouble>
GalerkinSystem::find_ill_posed(double time, std::span<const double> u) {
  const State state = state_of(time, u);
  const int n_species = problem_.model.n_species();
  IllPosedPoint worst;
  for (ElementBlock &block : blocks_) {
    std::vector<IllPosedPoint> by_batch(block.n_batches());
    diffusion_.evaluate(
        block, state, pool_, [&](std::size_t batch, const Lanes *results) {
          by_batch[batch] = worst_point(block, batch, results, n_species);
        });
    for (const IllPosedPoint &point : by_batch)
      if (point.eigenvalue < worst.eigenvalue)
        worst = point;
  }
  const double least = ranks::min(worst.eigenvalue);
  if (least == 0)
    return std::nullopt;

  // Every rank describes the same point: the first that is gathered.
  std::vector<double> found;
  if (worst.eigenvalue == least) {
    found = worst.values;
    found.insert(found.end(), worst.position.begin(), worst.position.end());
  }
  found = ranks::gather(found);
  const std::size_t n = n_species;
  std::vector<std::string> densities;
  densities.reserve(n);
  for (std::size_t s = 0; s < n; ++s)
    densities.push_back(
        fmt::format("{} = {:.6g}", species()[s], found[n * n + s]));
  std::copy_n(&found[n * n + n], 3, worst.position.begin());
  const auto diagonal = [&](const DiffusionTerm &term) {
    return term.q.kind == Symbol::Kind::species ? found[term.species * (n + 1)]
                                                : HUGE_VAL;
  };
  const std::vector<DiffusionTerm> typed = continuum_diffusion(problem_.model);
  return Trouble{
      fmt::format("D has an eigenvalue with real part {:.6g} at {}, where {}",
                  least, maps_.describe(worst.position), join(densities, ", ")),
      std::ranges::min(typed, {}, diagonal).location};
}

} // namespace warren::continuum
