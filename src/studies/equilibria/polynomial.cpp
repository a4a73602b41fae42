#include "studies/equilibria/polynomial.hpp"

#include <algorithm>
#include <cmath>

#include "symbolic/expansion.hpp"

namespace warren {
namespace {

struct Fraction {
  Polynomial above;
  Polynomial below;
};

/// A sum that some terms hold a whole power of.
struct SharedSum {
  Expr atom;
  Fraction value;
  int least_power = 0;
  int greatest_power = 0;
};

class DenominatorClearer {
public:
  explicit DenominatorClearer(const std::vector<int> &species)
      : species_(species), no_powers_(species.size()) {}

  /// For a sum N/D with powers from m <= 0 to M >= 0, every term is multiplied
  /// by N^-m D^M.
  Fraction fraction_of(Expr expression, int depth = 0) {
    const Expansion terms = expand_fully(expression);
    const std::vector<SharedSum> sums = sums_in(terms, depth);
    Fraction result{{}, {{no_powers_, 1.0}}};
    for (const SharedSum &sum : sums)
      multiply(result.below, sum.value, -sum.least_power, sum.greatest_power);
    for (const Term &term : terms) {
      Polynomial product = monomial_of(term);
      for (const SharedSum &sum : sums) {
        const auto own =
            std::ranges::find(term.factors, sum.atom, &Factor::atom);
        const int p =
            own == term.factors.end() ? 0 : static_cast<int>(own->power);
        multiply(product, sum.value, p - sum.least_power,
                 sum.greatest_power - p);
      }
      for (const auto &[powers, coefficient] : product)
        add(result.above, powers, coefficient);
    }
    return result;
  }

  bool failed = false;

private:
  std::vector<SharedSum> sums_in(const Expansion &terms, int depth) {
    std::vector<SharedSum> sums;
    for (const Term &term : terms)
      for (const auto &[atom, power] : term.factors) {
        if (atom.op() == Op::symbol)
          continue;
        failed = failed || depth > 6 || power != std::round(power) ||
                 std::abs(power) > 16 ||
                 (atom.op() != Op::add && atom.op() != Op::subtract);
        if (failed)
          return {};
        auto sum = std::ranges::find(sums, atom, &SharedSum::atom);
        if (sum == sums.end())
          sum = sums.insert(sum, {atom, fraction_of(atom, depth + 1)});
        const auto whole = static_cast<int>(power);
        sum->least_power = std::min(sum->least_power, whole);
        sum->greatest_power = std::max(sum->greatest_power, whole);
      }
    return sums;
  }

  Polynomial monomial_of(const Term &term) {
    std::vector<double> powers = no_powers_;
    for (const auto &[atom, power] : term.factors) {
      if (atom.op() != Op::symbol)
        continue;
      const auto own = std::ranges::find(species_, atom.symbol().index);
      if (atom.symbol().kind == Symbol::Kind::species && own != species_.end())
        powers[own - species_.begin()] = power;
      else
        failed = true;
    }
    return {{powers, term.coefficient}};
  }

  void add(Polynomial &sum, const std::vector<double> &powers, double term) {
    failed = failed || !std::isnormal(term) || sum.size() > 1000;
    double &coefficient = sum[powers];
    coefficient += term;
    if (std::abs(coefficient) < 1e-15 * std::abs(term))
      sum.erase(powers);
  }

  void multiply(Polynomial &product, const Fraction &by, int times_above,
                int times_below) {
    for (int k = 0; k < times_above + times_below && !failed; ++k) {
      Polynomial next;
      for (const auto &[left, a] : product)
        for (const auto &[right, b] : k < times_above ? by.above : by.below) {
          std::vector<double> powers = left;
          for (std::size_t i = 0; i < powers.size(); ++i)
            powers[i] += right[i];
          add(next, powers, a * b);
        }
      product = std::move(next);
    }
  }

  const std::vector<int> &species_;
  std::vector<double> no_powers_;
};

} // namespace

std::optional<Polynomial> numerator_of(Expr expression,
                                       const std::vector<int> &species) {
  DenominatorClearer clearer(species);
  Polynomial numerator = clearer.fraction_of(expression).above;
  if (clearer.failed)
    return std::nullopt;
  return numerator;
}

} // namespace warren
