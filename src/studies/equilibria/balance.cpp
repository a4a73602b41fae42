#include "studies/equilibria/balance.hpp"

#include <algorithm>
#include <cmath>
#include <unordered_map>

#include "base/magnitude.hpp"
#include "studies/equilibria/differentiability.hpp"
#include "symbolic/derivative.hpp"
#include "symbolic/expansion.hpp"

namespace warren {
namespace {

/// One equation's terms, summed by sign, with their derivatives by each log
/// u_q.
struct Ledger {
  explicit Ledger(std::size_t n) : derivatives(2 * n) {}

  void add(double term) { (term < 0 ? losses : gains) += std::abs(term); }
  void add_derivative(double term, std::size_t q, double slope) {
    if (!std::isfinite(slope))
      return;
    derivatives[2 * q + (term < 0 ? 1 : 0)] += slope;
    sensitivity += std::abs(slope);
  }

  double gains = 0;
  double losses = 0;
  double sensitivity = 0;
  std::vector<double> derivatives; ///< Of the gains and the losses, in turn.
};

Ledger ledger_of(const ConservedTotal &total, const std::vector<double> &u) {
  Ledger ledger(u.size());
  ledger.add(-total.value);
  for (std::size_t s = 0; s < u.size(); ++s) {
    const double term = total.weights[s] * u[s];
    ledger.add(term);
    ledger.add_derivative(term, s, term);
  }
  return ledger;
}

/// Multiplied out, deeply nested fractions give a long term for each summand at
/// their core. So in a huge rate, those that are used twice stay whole.
Expansion terms_of_rate(Expr rate) {
  if (rate.written_size() < 1e4)
    return expand(rate);
  std::unordered_map<Expr, int> uses;
  for (const Expr node : nodes_of(rate))
    for (const Expr operand : node.operands())
      ++uses[operand];
  std::vector<Expr> whole;
  Expansion terms = expand(rewrite(rate, [&](Expr node) -> std::optional<Expr> {
    if (node.op() != Op::divide || uses[node] < 2 || node.written_size() < 2e3)
      return std::nullopt;
    whole.push_back(node);
    return Symbol{Symbol::Kind::uniform_draw,
                  static_cast<int>(whole.size()) - 1};
  }));
  for (Term &term : terms)
    for (Factor &factor : term.factors)
      factor.atom = substitute(factor.atom, [&](Symbol symbol) -> Expr {
        return symbol.kind == Symbol::Kind::uniform_draw
                   ? whole.at(symbol.index)
                   : symbol;
      });
  return terms;
}

/// Multiplies the present species by exp(length * direction).
std::vector<double> moved_in_logs(std::vector<double> u, double length,
                                  std::span<const double> direction) {
  std::size_t next = 0;
  for (double &density : u)
    if (density != 0)
      density = std::copysign(
          std::clamp(std::abs(density) * std::exp(length * direction[next++]),
                     1e-300, 1e300),
          density);
  return u;
}

bool is_piecewise(Expr node) {
  const Op op = node.op();
  return node.uses(Symbol::Kind::species) &&
         ((op >= Op::less && op <= Op::choose) || op == Op::min ||
          op == Op::max || op == Op::abs || op == Op::floor);
}

} // namespace

struct Balance::Residual {
  std::vector<double> values; ///< By species, and then by total.
  Matrix jacobian;            ///< By the logarithms of the present species.
  double norm = 0;            ///< Infinite where no root can be near.
  double imbalance = 0;       ///< The largest |f| over the size of its terms.

  [[nodiscard]] bool is_root() const {
    return std::isfinite(norm) && imbalance <= 5e-14;
  }
};

Balance::Balance(const WellMixed &model)
    : model_(model), can_vanish_(model.n_species()) {
  std::vector<Expr> outputs;
  for (int s = 0; s < model.n_species(); ++s)
    for (const Term &term : terms_of_rate(model.rate_expressions()[s])) {
      const Expr value = outputs.emplace_back(term.expression());
      Part &part = parts_.emplace_back(Part{s, {}});
      for (const Symbol symbol : symbols_of(value))
        if (symbol.kind == Symbol::Kind::species) {
          part.uses.push_back(symbol.index);
          outputs.push_back(derivative(value, symbol));
        }
      for (const auto &[atom, power] : term.factors)
        if (power > 0 && atom.op() != Op::symbol && atom.op() != Op::exp &&
            atom.uses(Symbol::Kind::species))
          can_vanish_[s] = true;
    }
  has_plateaus_ = std::ranges::any_of(nodes_of(outputs), is_piecewise);
  n_outputs_ = outputs.size();
  program_ = model.program_for(outputs);
}

Balance::Residual Balance::residual(const std::vector<double> &u,
                                    const Totals &totals) const {
  std::vector<double> outputs(n_outputs_);
  model_.evaluate(*program_, u, outputs);
  std::vector<Ledger> ledgers(u.size(), Ledger(u.size()));
  const double *next = outputs.data();
  for (const Part &part : parts_) {
    const double term = *next++;
    const double *slope = next;
    next += part.uses.size();
    // u log(u) and the like vanish with u. describe() checks that they did.
    if (std::isnan(term) &&
        std::ranges::any_of(part.uses, [&](int q) { return u[q] == 0; }))
      continue;
    ledgers[part.row].add(term);
    for (const int q : part.uses)
      ledgers[part.row].add_derivative(term, q, u[q] * *slope++);
  }
  for (const ConservedTotal &total : totals)
    ledgers.push_back(ledger_of(total, u));

  const auto n_present =
      static_cast<int>(std::ssize(u) - std::ranges::count(u, 0.0));
  Residual result{std::vector<double>(ledgers.size()),
                  Matrix::Zero(static_cast<int>(ledgers.size()), n_present)};
  for (int row = 0; row < result.jacobian.rows(); ++row) {
    const auto &[gains, losses, sensitivity, derivatives] = ledgers[row];
    const double size = gains + losses + sensitivity;
    if (size == 0)
      continue;
    const bool is_ratio = gains > 0 && losses > 0;
    if (!std::isfinite(size) ||
        !(is_ratio || (row < std::ssize(u) && can_vanish_[row]))) {
      result.norm = HUGE_VAL;
      return result;
    }
    const double r =
        is_ratio ? std::log(gains / losses) : (gains - losses) / size;
    result.values[row] = r;
    result.norm += r * r;
    result.imbalance =
        std::max(result.imbalance, std::abs(gains - losses) / size);
    for (int q = 0, column = 0; q < std::ssize(u); ++q) {
      const double slope = derivatives[2 * q] / (is_ratio ? gains : size) +
                           derivatives[2 * q + 1] / (is_ratio ? losses : size);
      if (u[q] != 0)
        result.jacobian(row, column++) = std::abs(slope) < 1e-14 ? 0 : slope;
    }
  }
  return result;
}

std::optional<std::vector<double>> Balance::solve(std::vector<double> u,
                                                  const Totals &totals) const {
  Residual here = residual(u, totals);
  for (int iteration = 0;
       iteration < 80 && std::isfinite(here.norm) && here.norm > 0;
       ++iteration) {
    const std::vector<double> step =
        matvec(pseudo_inverse(here.jacobian, 1e-13), here.values);
    double length = std::min(1.0, 12 / largest_magnitude(step));
    bool improved = false;
    for (int cut = 0; cut < (here.is_root() ? 1 : 5) && !improved; ++cut) {
      std::vector<double> next = moved_in_logs(u, -length, step);
      Residual there = residual(next, totals);
      improved = there.norm < 0.999 * here.norm;
      if (improved) {
        u = std::move(next);
        here = std::move(there);
      }
      length /= 3;
    }
    if (!improved)
      break;
  }
  return here.is_root() ? std::optional(u) : std::nullopt;
}

/// Whether the Jacobian changes greatly within what round-off leaves open.
bool Balance::is_multiple(const std::vector<double> &u, const Residual &here,
                          const Totals &totals) const {
  const Matrix response = pseudo_inverse(here.jacobian, 1e-13);
  const double gain = largest_magnitude(entries_of(response));
  if (gain < 1e4)
    return false;
  for (const auto &column : response.colwise()) {
    const std::vector<double> direction(column.begin(), column.end());
    const Residual there = residual(
        moved_in_logs(u, std::min(1e-14, 1e-3 / gain), direction), totals);
    const Matrix change = response * (there.jacobian - here.jacobian);
    if (largest_magnitude(entries_of(change)) > 0.1)
      return true;
  }
  return false;
}

/// Whether some density is too small or large to count here, yet does count at
/// other sizes.
bool Balance::is_tail(const std::vector<double> &u, const Residual &here,
                      const Totals &totals) const {
  for (int q = 0; q < here.jacobian.cols(); ++q) {
    const Matrix column = here.jacobian.col(q);
    const double largest = largest_magnitude(entries_of(column));
    if (largest > 1e-12 ||
        (has_plateaus_ && largest == 0 &&
         std::ranges::all_of(u, [](double density) {
           return density == 0 || std::abs(std::log10(std::abs(density))) < 6;
         })))
      continue;
    std::vector<double> direction(here.jacobian.cols());
    direction[q] = 1;
    for (const double length : {10, -10, 30, -30, 90, -90}) {
      const Residual there =
          residual(moved_in_logs(u, length, direction), totals);
      if (there.norm > 1e-16)
        return true;
    }
  }
  return false;
}

/// An entry whose terms cancel to round-off is zero.
Matrix Balance::clean_jacobian(const std::vector<double> &u) const {
  std::vector<double> outputs(n_outputs_);
  model_.evaluate(*program_, u, outputs);
  const Matrix jacobian = model_.jacobian(u);
  Matrix gross = Matrix::Zero(jacobian.rows(), jacobian.cols());
  const double *next = outputs.data();
  for (const Part &part : parts_) {
    ++next;
    for (const int q : part.uses)
      gross(part.row, q) += std::abs(*next++);
  }
  return (gross.array().isFinite() &&
          jacobian.array().abs() <= 1e-14 * gross.array())
      .select(0.0, jacobian);
}

std::optional<Equilibrium> Balance::describe(const std::vector<double> &u,
                                             const Totals &totals) const {
  const Residual here = residual(u, totals);
  const std::vector<double> rates = model_.rates(u);
  for (std::size_t s = 0; s < u.size(); ++s)
    if (!std::isfinite(rates[s]))
      return std::nullopt;

  Equilibrium found;
  const auto free_directions = null_space(here.jacobian, 1e-11);
  found.degenerate = !free_directions.empty() || is_multiple(u, here, totals);
  if (found.degenerate && is_tail(u, here, totals))
    return std::nullopt;
  for (const std::vector<double> &direction : free_directions) {
    const auto goes_on = [&](double length) {
      const auto other = solve(moved_in_logs(u, length, direction), totals);
      for (std::size_t s = 0; other && s < u.size(); ++s)
        if (std::abs((*other)[s] - u[s]) > 0.01 * std::abs(u[s]))
          return true;
      return false;
    };
    found.dimension += goes_on(0.1) || goes_on(-0.1) ? 1 : 0;
  }

  found.state = u;
  auto at_switch = jacobian_at_switch(model_, u, found.precision());
  found.jacobian = at_switch ? std::move(*at_switch) : clean_jacobian(u);
  if (!found.has_jacobian()) {
    found.stability = Stability::undetermined;
    return found;
  }
  found.eigenvalues = eigenvalues(within_totals(found.jacobian, totals, u));
  if (found.degenerate) {
    // What is left of a zero eigenvalue is round-off, of either sign.
    std::vector<Complex> &values = found.eigenvalues;
    std::ranges::sort(values, {}, [](Complex z) { return std::abs(z); });
    std::fill_n(
        values.begin(),
        std::min<std::size_t>(std::max(found.dimension, 1), values.size()),
        0.0);
    std::ranges::sort(values, std::greater(),
                      [](Complex z) { return std::pair(z.real(), z.imag()); });
  }
  found.stability = stability_of(found.eigenvalues);
  return found;
}

} // namespace warren
