#include "methods/continuum/weak_form.hpp"

#include "methods/continuum/point_symbols.hpp"
#include "methods/continuum/unrolled.hpp"
#include "solvers/linear/species_count.hpp"
#include "symbolic/derivative.hpp"

namespace warren::continuum {
namespace {

/// dg/d(part b of species r), where g is taken at max(u, 0).
Expr integrand_derivative(Expr g, int r, int b,
                          const std::vector<bool> &non_negative) {
  const Symbol u = Symbol::species(r);
  const Expr partial =
      at_non_negative(derivative(g, with_part(u, b)), non_negative);
  if (b > 0 || !non_negative[r])
    return partial;
  const Expr below =
      at_non_negative(derivative(g, undershoot_of(r)), non_negative);
  if (partial.is(0) && below.is(0))
    return partial;
  // sqrt(u) has no derivative from above at zero, so it takes that from below.
  return choose(Expr::apply(Op::less, {u, 0.0}), below,
                choose(is_finite(partial), partial, 0.0));
}

bool uses_gradient_of(const std::vector<Expr> &parts, int species) {
  return std::ranges::any_of(symbols_of(parts), [&](Symbol symbol) {
    return part_of(symbol) > 0 && part_of(symbol) != undershoot_part &&
           whole_of(symbol) == Symbol::species(species);
  });
}

/// Larger elements gain little, and longer code is slow to compile.
bool is_worth_unrolling(const ElementBlock &block,
                        const PointFunction &at_point,
                        std::size_t n_integrals) {
  constexpr std::size_t most_nodes = 4;
  constexpr std::size_t most_operations = 6000;
  return block.shapes.n_nodes <= most_nodes &&
         block.shapes.n_points *
                 (nodes_of(at_point.outputs()).size() + 4 * n_integrals) <=
             most_operations;
}

/// Where a batch's integrals go: for each element, `n_indices` indices of runs
/// of sums. Those outside 0 to `end` are another rank's.
struct Targets {
  const std::int32_t *indices;
  std::size_t n_indices;
  std::size_t n_elements;
  std::uint32_t end;
  double *sums;
};

/// Adds integrals that are by index, and then by offset in a run of `width`.
template <class Count>
void scatter(Count width, const Lanes *local, const Targets to) {
  using Pair [[gnu::vector_size(16), gnu::aligned(8)]] = double;
  for (std::size_t i = 0; i < to.n_indices; ++i, local += width)
    for (std::size_t lane = 0; lane < to.n_elements; ++lane) {
      const std::uint32_t index = to.indices[lane * to.n_indices + i];
      if (index >= to.end) [[unlikely]]
        continue;
      double *run = to.sums + index * width;
      for (std::size_t s = 0; s + 1 < width; s += 2)
        *reinterpret_cast<Pair *>(run + s) +=
            Pair{local[s][lane], local[s + 1][lane]};
      if (width % 2 == 1)
        run[width - 1] += local[width - 1][lane];
    }
}

/// Adds a batch's integrals, by node and then equation, to our nodes' rates.
void scatter_rates(const ElementBlock &block, std::size_t batch,
                   const Lanes *local, std::size_t n_equations, double *f) {
  const std::size_t n = block.shapes.n_nodes;
  const Targets to{&block.local_indices[batch * batch_size * n], n,
                   block.n_in(batch), static_cast<std::uint32_t>(block.n_own),
                   f};
  with_species_count(n_equations,
                     [&](auto width) { scatter(width, local, to); });
}

/// Likewise for the Jacobian, from integrals by pair of nodes and then
/// coupling.
void scatter_jacobian(const ElementBlock &block, std::size_t batch,
                      const Lanes *local, std::span<const std::size_t> in_block,
                      std::size_t block_size, double *blocks) {
  const std::size_t n_pairs = block.shapes.n_nodes * block.shapes.n_nodes;
  const std::size_t count = block.n_in(batch);
  const std::int32_t *entries = &block.entries[batch * batch_size * n_pairs];
  // The next batch's blocks are fetched meanwhile.
  const std::size_t next = (batch + 1) * batch_size * n_pairs;
  for (std::size_t k = next;
       k < std::min(next + batch_size * n_pairs, block.entries.size()); ++k)
    __builtin_prefetch(blocks + std::max(block.entries[k], 0) * block_size);
  if (in_block.size() == block_size) {
    const Targets to{entries, n_pairs, count, INT32_MAX, blocks};
    with_species_count(block_size,
                       [&](auto width) { scatter(width, local, to); });
    return;
  }
  for (std::size_t ij = 0; ij < n_pairs; ++ij, local += in_block.size())
    for (std::size_t lane = 0; lane < count; ++lane)
      if (const std::int32_t entry = entries[lane * n_pairs + ij]; entry >= 0)
        for (std::size_t c = 0; c < in_block.size(); ++c)
          blocks[entry * block_size + in_block[c]] += local[c][lane];
}

} // namespace

Expr at_non_negative(Expr expression, const std::vector<bool> &non_negative) {
  return substitute(expression, [&](Symbol symbol) -> Expr {
    if (symbol.kind != Symbol::Kind::species)
      return symbol;
    const Symbol u = whole_of(symbol);
    const bool marked =
        u.index < std::ssize(non_negative) && non_negative[u.index];
    if (part_of(symbol) == undershoot_part)
      return marked ? Expr::apply(Op::min, {u, 0.0}) : Expr(0.0);
    if (part_of(symbol) == 0 && marked)
      return Expr::apply(Op::max, {u, 0.0});
    return symbol;
  });
}

WeakForm::WeakForm(const Integrand &integrand,
                   const std::vector<bool> &non_negative)
    : values_(list_values(integrand, non_negative)),
      derivatives_(list_derivatives(integrand, non_negative)) {
  for (std::size_t s = 0; s < equations_.size(); ++s)
    for (const Coupling &coupling : equations_[s].couplings) {
      in_block_.push_back(s * equations_.size() + coupling.species);
      equations_[s].in_block.push_back(in_block_.back());
    }
}

std::vector<Expr> WeakForm::list_values(const Integrand &integrand,
                                        const std::vector<bool> &non_negative) {
  std::vector<Expr> values;
  for (const std::vector<Expr> &parts : integrand) {
    equations_.push_back({values.size(), parts.size(), {}});
    for (const Expr g : parts)
      values.push_back(at_non_negative(g, non_negative));
  }
  return values;
}

std::vector<Expr>
WeakForm::list_derivatives(const Integrand &integrand,
                           const std::vector<bool> &non_negative) {
  std::vector<Expr> derivatives;
  for (std::size_t s = 0; s < integrand.size(); ++s)
    for (int r = 0; r < std::ssize(non_negative); ++r) {
      const std::vector<Expr> &parts = integrand[s];
      const Coupling coupling{static_cast<std::size_t>(r), derivatives.size(),
                              uses_gradient_of(parts, r) ? parts.size() : 1};
      bool is_coupled = false;
      for (const Expr g : parts)
        for (std::size_t b = 0; b < coupling.n_trial_parts; ++b) {
          derivatives.push_back(
              integrand_derivative(g, r, static_cast<int>(b), non_negative));
          is_coupled = is_coupled || !derivatives.back().is(0);
        }
      if (is_coupled)
        equations_[s].couplings.push_back(coupling);
      else
        derivatives.resize(coupling.first);
    }
  return derivatives;
}

std::vector<Expr> WeakForm::unrolled_values(const ElementBlock &block) const {
  const Unrolled element(block, values_.outputs());
  std::vector<Expr> integrals;
  for (std::size_t i = 0; i < block.shapes.n_nodes; ++i)
    for (const Equation &equation : equations_)
      integrals.push_back(
          element.integral(equation.first, equation.n_parts, i));
  return integrals;
}

std::vector<Expr> WeakForm::unrolled_jacobian(const ElementBlock &block) const {
  const Unrolled element(block, derivatives_.outputs());
  const std::size_t n = block.shapes.n_nodes;
  std::vector<Expr> integrals;
  for (std::size_t ij = 0; ij < n * n; ++ij)
    for (const Equation &equation : equations_)
      for (const Coupling &coupling : equation.couplings)
        integrals.push_back(element.integral(coupling.first, equation.n_parts,
                                             coupling.n_trial_parts, ij / n,
                                             ij % n));
  return integrals;
}

void WeakForm::compile(std::span<const ElementBlock> blocks, bool may_unroll,
                       Warnings &warnings) {
  values_.compile(warnings);
  if (!values_.is_compiled())
    return;
  const auto add = [&](ByBlock &functions, const ElementBlock &block,
                       const std::vector<Expr> &integrals) {
    functions.try_emplace(&block, integrals, PointFunction::Scope::element)
        .first->second.compile(warnings);
  };
  for (const ElementBlock &block : blocks) {
    const std::size_t n = block.shapes.n_nodes;
    if (may_unroll && is_worth_unrolling(block, values_, n * equations_.size()))
      add(element_values_, block, unrolled_values(block));
    if (may_unroll &&
        is_worth_unrolling(block, derivatives_, n * n * in_block_.size()))
      add(element_jacobians_, block, unrolled_jacobian(block));
  }
  if (element_jacobians_.size() < blocks.size())
    derivatives_.compile(warnings);
}

void WeakForm::add_rates(ElementBlock &block, const State &state,
                         ThreadPool &pool, std::span<double> f) const {
  const std::size_t width = equations_.size();
  if (element_values_.contains(&block)) {
    element_values_.at(&block).evaluate(
        block, state, pool, [&](std::size_t batch, const Lanes *local) {
          scatter_rates(block, batch, local, width, f.data());
        });
    return;
  }
  const std::size_t n = block.shapes.n_nodes;
  const std::size_t n_points = block.shapes.n_points;
  values_.evaluate(block, state, pool, [&](std::size_t batch, const Lanes *g) {
    thread_local std::vector<Lanes> scratch;
    Lanes *local = at_least(n * width, scratch);
    for (std::size_t s = 0; s < width; ++s)
      multiply({block.tests.data(), block.n_parts * n_points, n,
                equations_[s].n_parts * n_points},
               g + equations_[s].first * n_points, 1, local + s, width);
    scatter_rates(block, batch, local, width, f.data());
  });
}

void WeakForm::add_jacobian(ElementBlock &block, const State &state,
                            ThreadPool &pool, std::span<double> blocks) const {
  const std::size_t width = equations_.size();
  if (element_jacobians_.contains(&block)) {
    element_jacobians_.at(&block).evaluate(
        block, state, pool, [&](std::size_t batch, const Lanes *local) {
          scatter_jacobian(block, batch, local, in_block_, width * width,
                           blocks.data());
        });
    return;
  }
  derivatives_.evaluate(block, state, pool,
                        [&](std::size_t batch, const Lanes *derivatives) {
                          for (std::size_t s = 0; s < width; ++s)
                            add_rows(block, batch, s, derivatives, blocks);
                        });
}

/// dF_is/du_jr = sum_q w_q sum_a part_a(phi_i) [sum_b dg_sa/du_rb
/// part_b(phi_j)]
void WeakForm::add_rows(const ElementBlock &block, std::size_t batch,
                        std::size_t s, const Lanes *derivatives,
                        std::span<double> blocks) const {
  const auto &[first, n_parts, couplings, in_block] = equations_[s];
  const std::size_t n = block.shapes.n_nodes;
  const std::size_t n_points = block.shapes.n_points;
  const std::size_t n_terms = n_parts * n_points;
  const std::size_t n_couplings = couplings.size();
  thread_local std::vector<Lanes> scratch;
  Lanes *brackets = at_least(n * n_terms + n * n * n_couplings, scratch);
  Lanes *local = brackets + n * n_terms; // By i, j, then coupling.

  for (std::size_t c = 0; c < n_couplings; ++c) {
    const std::size_t n_trial_parts = couplings[c].n_trial_parts;
    for (std::size_t a = 0; a < n_parts; ++a)
      for (std::size_t q = 0; q < n_points; ++q)
        multiply({&block.trials[q * n * block.n_parts], block.n_parts, n,
                  n_trial_parts},
                 derivatives +
                     (couplings[c].first + a * n_trial_parts) * n_points + q,
                 n_points, brackets + a * n_points + q, n_terms);
    for (std::size_t j = 0; j < n; ++j)
      multiply({block.tests.data(), block.n_parts * n_points, n, n_terms},
               brackets + j * n_terms, 1, local + j * n_couplings + c,
               n * n_couplings);
  }

  const std::size_t width = equations_.size();
  scatter_jacobian(block, batch, local, in_block, width * width, blocks.data());
}

} // namespace warren::continuum
