#include "studies/fit/magnitudes.hpp"

#include <cmath>
#include <optional>
#include <unordered_map>
#include <valarray>

namespace warren::inference {
namespace {

class MagnitudeEquations {
public:
  /// The logarithm of a size, as coefficients of the logarithms of the
  /// unknowns, the species and the pace, and then a constant.
  using Form = std::valarray<double>;

  explicit MagnitudeEquations(const FitProblem &problem)
      : problem_(problem), m_(problem.n_unknowns()),
        size_(m_ + problem.n_species()), normal_(Matrix::Zero(size_, size_)),
        by_pace_(size_), constants_(size_) {}

  [[nodiscard]] Form number(double value) const {
    return std::log(std::abs(value)) * basis(size_ + 1);
  }
  [[nodiscard]] Form unknown(int k) const { return basis(k); }
  [[nodiscard]] Form species(int s) const { return basis(m_ + s); }
  [[nodiscard]] Form pace() const { return basis(size_); }

  void equate(const Form &a, const Form &b, double weight = 1) {
    const Form row = weight * (a - b);
    if (!std::isfinite(row.sum()))
      return;
    for (int i = 0; i < size_; ++i) {
      for (int j = 0; j < size_; ++j)
        normal_(i, j) += row[i] * row[j];
      by_pace_[i] -= row[i] * row[size_];
      constants_[i] -= row[i] * row[size_ + 1];
    }
  }

  /// Adds the equations inside the expression too.
  void equate(Expr expression, const Form &size) {
    for (const Expr node : nodes_of(expression))
      if (!forms_.contains(node))
        forms_.emplace(node, form_of(node));
    equate(forms_.at(expression), size);
  }

  [[nodiscard]] Magnitudes solution() const {
    const std::vector<double> powers = solve(normal_, by_pace_);
    const std::vector<double> logs = solve(normal_, constants_);
    Magnitudes result{.pace_powers = {powers.begin(), powers.begin() + m_}};
    for (int i = 0; i < size_; ++i)
      (i < m_ ? result.unknowns : result.species)
          .push_back(std::exp(logs[i] + powers[i] * std::log(problem_.pace)));
    return result;
  }

private:
  [[nodiscard]] Form basis(int i) const {
    Form form(size_ + 2);
    form[i] = 1;
    return form;
  }

  /// Zero has no size, and is like anything.
  Form alike(const Form &a, const Form &b) {
    equate(a, b);
    if (!std::isfinite(a.sum()))
      return b;
    return std::isfinite(b.sum()) ? Form(0.5 * (a + b)) : a;
  }

  [[nodiscard]] Form form_of_symbol(Symbol symbol) const {
    if (symbol.kind == Symbol::Kind::time)
      return number(std::abs(problem_.start) + problem_.span / 3);
    return symbol.kind == Symbol::Kind::species ? species(symbol.index)
                                                : unknown(symbol.index);
  }

  Form form_of(Expr node) {
    if (node.is_constant())
      return number(node.value());
    if (node.op() == Op::symbol)
      return form_of_symbol(node.symbol());
    const Expr last = node.operands().back();
    const Form &a = forms_.at(node.operand(0));
    const Form &b = forms_.at(last);
    switch (node.op()) {
    case Op::negate:
    case Op::abs:
    case Op::floor:
      return a;
    case Op::add:
    case Op::subtract:
    case Op::min:
    case Op::max:
      return alike(a, b);
    case Op::choose:
      return alike(forms_.at(node.operand(1)), b);
    case Op::multiply:
      return a + b;
    case Op::divide:
      return a - b;
    case Op::sqrt:
      return 0.5 * a;
    case Op::pow:
      if (last.is_constant())
        return last.value() * a;
      equate(b, number(1.5));
      return 1.5 * a;
    case Op::mod:
      return b;
    case Op::log:
    case Op::log10:
      equate(a, number(1), 0.1);
      return number(1);
    default: // A comparison, or a function such as exp.
      equate(a, node.operands().size() == 2 ? b : number(1));
      return number(1);
    }
  }

  const FitProblem &problem_;
  int m_;
  int size_;
  Matrix normal_;
  std::vector<double> by_pace_;
  std::vector<double> constants_;
  std::unordered_map<Expr, Form> forms_;
};

} // namespace

Magnitudes balance_magnitudes(const FitProblem &problem) {
  constexpr double firm = 100;
  constexpr double faint = 0.01;
  MagnitudeEquations equations(problem);
  double any_count = 1;
  for (const Series &series : problem.series)
    any_count = series.typical > 0 ? series.typical : any_count;

  for (int s = 0; s < problem.n_species(); ++s) {
    const auto size = equations.species(s);
    equations.equate(problem.rates[s], size + equations.pace());
    equations.equate(problem.initial[s], size);
    if (problem.series[s].typical > 0)
      equations.equate(size, equations.number(problem.series[s].typical), firm);
    else
      equations.equate(size, equations.number(any_count), faint);
  }
  for (const Event &event : problem.events)
    for (const Event::Change &change : event.changes)
      equations.equate(change.density, equations.species(change.species));
  for (int k = 0; k < problem.n_unknowns(); ++k) {
    const double guess = problem.guesses[k];
    equations.equate(equations.unknown(k),
                     equations.number(guess != 0 ? guess : 1), faint);
  }
  return equations.solution();
}

} // namespace warren::inference
