#include "model/equations.hpp"

#include <algorithm>
#include <map>

#include "model/kinks.hpp"
#include "symbolic/derivative.hpp"
#include "symbolic/expansion.hpp"

namespace warren {
namespace {

/// The terms of D so far, by species and q.
class DiffusionMatrix {
public:
  void add(const DiffusionTerm &term) {
    const auto [entry, is_new] =
        terms_.try_emplace({term.species, term.q}, term);
    if (!is_new)
      entry->second.coefficient = entry->second.coefficient + term.coefficient;
  }

  /// D_sq = gamma_s (dw/dq' - dw/dq) at q' = q
  void add(const Act &act, int n_species, const Location &location) {
    const Expr w = act.propensity();
    for (const Symbol q : symbols_of(unprime_each(w))) {
      const Symbol neighbour{q.kind, q.index, true};
      const Expr difference =
          unprime(derivative(w, neighbour) - derivative(w, q));
      for (int s = 0; s < n_species; ++s)
        if (const int gain = act.gain(s); gain != 0)
          add({s, q, static_cast<double>(gain) * difference, location});
    }
  }

  void tidy_up() {
    for (auto &[key, term] : terms_)
      term.coefficient = tidy(term.coefficient);
  }

  [[nodiscard]] std::vector<DiffusionTerm> non_zero_terms() const {
    std::vector<DiffusionTerm> terms;
    for (const auto &[key, term] : terms_)
      if (!term.coefficient.is(0))
        terms.push_back(term);
    return terms;
  }

private:
  /// The local symbols, without primes. Unpriming w itself would lose h from
  /// h' - h.
  static std::vector<Expr> unprime_each(Expr w) {
    std::vector<Expr> symbols;
    for (const Symbol symbol : symbols_of(w))
      if (symbol.is_local())
        symbols.push_back(unprime(symbol));
    return symbols;
  }

  std::map<std::pair<int, Symbol>, DiffusionTerm> terms_;
};

bool steps_with_position(Expr node) {
  const Op op = node.op();
  return node.uses(Symbol::Kind::position) &&
         ((op >= Op::less && op <= Op::logical_not) || op == Op::floor ||
          op == Op::mod);
}

} // namespace

std::vector<Expr> local_rates(const Model &model) {
  std::vector<Expr> rates = model.kinetics;
  rates.resize(model.species.size());
  model.for_each_term(
      [&](const Mechanism &mechanism) {
        if (mechanism.is_jump())
          return;
        for (const Act &act : mechanism.acts())
          for (int s = 0; s < model.n_species(); ++s)
            if (const int gain = act.gain(s); gain != 0)
              rates[s] =
                  rates[s] + static_cast<double>(gain) * act.propensity();
      },
      [](const DiffusionTerm &) {});
  return rates;
}

std::vector<DiffusionTerm> continuum_diffusion(const Model &model) {
  DiffusionMatrix matrix;
  std::vector<DiffusionTerm> typed; // These keep the form that the user gave.
  model.for_each_term(
      [&](const Mechanism &mechanism) {
        if (mechanism.is_jump())
          for (Act act : mechanism.acts()) {
            act.rate = with_kinks_averaged(act.rate, model);
            matrix.add(act, model.n_species(), mechanism.location);
          }
      },
      [&](const DiffusionTerm &term) { typed.push_back(term); });
  matrix.tidy_up();
  for (const DiffusionTerm &term : typed)
    matrix.add(term);
  return matrix.non_zero_terms();
}

std::vector<const Mechanism *> jumps_with_steps(const Model &model) {
  std::vector<const Mechanism *> jumps;
  const auto has_step = [&](Act act) {
    act.rate = with_kinks_averaged(act.rate, model);
    return std::ranges::any_of(nodes_of(act.propensity()), steps_with_position);
  };
  for (const ModelTerm &term : model.terms)
    if (const auto *jump = std::get_if<Mechanism>(&term);
        jump != nullptr && jump->is_jump() &&
        std::ranges::any_of(jump->acts(), has_step))
      jumps.push_back(jump);
  return jumps;
}

std::vector<std::vector<Expr>> jacobian(const std::vector<Expr> &rates,
                                        int n_species) {
  std::vector<std::vector<Expr>> matrix(rates.size());
  for (std::size_t s = 0; s < rates.size(); ++s)
    for (int q = 0; q < n_species; ++q)
      matrix[s].push_back(derivative(rates[s], Symbol::species(q)));
  return matrix;
}

} // namespace warren
