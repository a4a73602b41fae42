#include "weak_form.hpp"

#include "point_symbols.hpp"
#include "warren/expression/derivative.hpp"

namespace warren::continuum {
namespace {

/// dg/d(part b of species r), where g is taken at max(u, 0).
Expr integrand_slope(Expr g, int r, int b,
                     const std::vector<bool> &non_negative) {
  const Symbol u = Symbol::species(r);
  const Expr slope =
      at_non_negative(derivative(g, with_part(u, b)), non_negative);
  if (b > 0 || !non_negative[r])
    return slope;
  const Expr below =
      at_non_negative(derivative(g, undershoot_of(r)), non_negative);
  if (slope.is(0) && below.is(0))
    return slope;
  // sqrt(u) has no slope from above at zero, so it takes that from below.
  return choose(Expr::apply(Op::less, {u, 0.0}), below,
                choose(is_finite(slope), slope, 0.0));
}

bool uses_slope_of(const std::vector<Expr> &parts, int species) {
  return std::ranges::any_of(symbols_of(parts), [&](Symbol symbol) {
    return part_of(symbol) > 0 && part_of(symbol) != undershoot_part &&
           whole_of(symbol) == Symbol::species(species);
  });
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
      slopes_(list_slopes(integrand, non_negative)) {}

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

std::vector<Expr> WeakForm::list_slopes(const Integrand &integrand,
                                        const std::vector<bool> &non_negative) {
  std::vector<Expr> slopes;
  for (std::size_t s = 0; s < integrand.size(); ++s)
    for (int r = 0; r < std::ssize(non_negative); ++r) {
      const std::vector<Expr> &parts = integrand[s];
      const Coupling coupling{static_cast<std::size_t>(r), slopes.size(),
                              uses_slope_of(parts, r) ? parts.size() : 1};
      bool is_coupled = false;
      for (const Expr g : parts)
        for (std::size_t b = 0; b < coupling.n_trial_parts; ++b) {
          slopes.push_back(
              integrand_slope(g, r, static_cast<int>(b), non_negative));
          is_coupled = is_coupled || !slopes.back().is(0);
        }
      if (is_coupled)
        equations_[s].couplings.push_back(coupling);
      else
        slopes.resize(coupling.first);
    }
  return slopes;
}

void WeakForm::compile(Warnings &warnings) {
  values_.compile(warnings);
  if (values_.is_compiled())
    slopes_.compile(warnings);
}

void WeakForm::add_rates(ElementBlock &block, const State &state,
                         ThreadPool &pool, std::span<double> f) const {
  const std::size_t n = block.shapes.n_nodes;
  const std::size_t n_points = block.shapes.n_points;
  const std::size_t width = equations_.size();
  values_.evaluate(block, state, pool, [&](std::size_t batch, const Lanes *g) {
    thread_local std::vector<Lanes> scratch;
    Lanes *local = at_least(n * width, scratch);
    for (std::size_t s = 0; s < width; ++s)
      multiply({block.tests.data(), block.n_parts * n_points, n,
                equations_[s].n_parts * n_points},
               g + equations_[s].first * n_points, 1, local + s, width);

    const std::int32_t *places = &block.places[batch * batch_size * n];
    for (std::size_t lane = 0, count = block.n_in(batch); lane < count; ++lane)
      for (std::size_t i = 0; i < n; ++i)
        if (const std::size_t place = *places++; place < block.n_own)
          for (std::size_t s = 0; s < width; ++s)
            f[place * width + s] += local[i * width + s][lane];
  });
}

void WeakForm::add_jacobian(ElementBlock &block, const State &state,
                            ThreadPool &pool, std::span<double> blocks) const {
  slopes_.evaluate(block, state, pool,
                   [&](std::size_t batch, const Lanes *slopes) {
                     for (std::size_t s = 0; s < equations_.size(); ++s)
                       add_rows(block, batch, s, slopes, blocks);
                   });
}

/// dF_is/du_jr = sum_q w_q sum_a part_a(phi_i) [sum_b dg_sa/du_rb
/// part_b(phi_j)]
void WeakForm::add_rows(const ElementBlock &block, std::size_t batch,
                        std::size_t s, const Lanes *slopes,
                        std::span<double> blocks) const {
  const auto &[first, n_parts, couplings] = equations_[s];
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
                 slopes + (couplings[c].first + a * n_trial_parts) * n_points +
                     q,
                 n_points, brackets + a * n_points + q, n_terms);
    for (std::size_t j = 0; j < n; ++j)
      multiply({block.tests.data(), block.n_parts * n_points, n, n_terms},
               brackets + j * n_terms, 1, local + j * n_couplings + c,
               n * n_couplings);
  }

  const std::size_t width = equations_.size();
  const std::size_t count = block.n_in(batch);
  const std::int32_t *entries = &block.entries[batch * batch_size * n * n];
  for (std::size_t ij = 0; ij < n * n; ++ij)
    for (std::size_t c = 0; c < n_couplings; ++c) {
      double *in_block = blocks.data() + s * width + couplings[c].species;
      const Lanes &values = local[ij * n_couplings + c];
      for (std::size_t lane = 0; lane < count; ++lane)
        if (const std::int32_t entry = entries[lane * n * n + ij]; entry >= 0)
          in_block[entry * width * width] += values[lane];
    }
}

} // namespace warren::continuum
