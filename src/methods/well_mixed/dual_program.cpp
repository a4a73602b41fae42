#include "methods/well_mixed/dual_program.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <unordered_map>
#include <vector>

#include <Sacado_Fad_SFad.hpp>

#include "model/equations.hpp"
#include "symbolic/derivative.hpp"

namespace warren {
namespace {

/// More directions than this take several passes.
constexpr int lanes = 8;
using Dual = Sacado::Fad::SFad<double, lanes>;

/// A function's value and its derivatives by its first and last operands, which
/// are the inputs, from the rules that every other derivative in warren
/// follows.
Program partial_derivatives_of(Op op) {
  std::vector<Expr> inputs{Symbol::species(0), Symbol::species(1)};
  const Expr node =
      Expr::apply(op, std::span(inputs).first(describe(op).arity));
  return {std::vector{node, derivative(node, Symbol::species(0)),
                      derivative(node, Symbol::species(1))},
          inputs};
}

/// A direction in which an operand stands still gets nothing from it, even if
/// the derivative is infinite, as that of sqrt is at zero.
void chain(Dual &result, double value, double by_a, const Dual &a, double by_b,
           const Dual &b) {
  result.val() = value;
  if (std::isfinite(by_a + by_b)) {
    for (int k = 0; k < lanes; ++k)
      result.fastAccessDx(k) =
          by_a * a.fastAccessDx(k) + by_b * b.fastAccessDx(k);
    return;
  }
  for (int k = 0; k < lanes; ++k)
    result.fastAccessDx(k) = (a.dx(k) == 0 ? 0 : by_a * a.dx(k)) +
                             (b.dx(k) == 0 ? 0 : by_b * b.dx(k));
}

/// The x of 1 - exp(x) or exp(x) - 1, which is all round-off once x is small.
std::optional<Expr> cancelling_exponent(Expr node) {
  for (const int side : {0, 1})
    if (node.op() == Op::subtract && node.operand(side).op() == Op::exp &&
        node.operand(1 - side).is(1))
      return node.operand(side).operand(0);
  return std::nullopt;
}

/// Such a term is the appetite of Ivlev and of Nicholson. exp(x) - 1 =
/// tanh(x/2) (exp(x) + 1) keeps every digit.
Expr without_cancellation(Expr expression) {
  return rewrite(expression, [](Expr node) -> std::optional<Expr> {
    const std::optional<Expr> x = cancelling_exponent(node);
    if (!x)
      return std::nullopt;
    return Expr::apply(Op::tanh, {(node.operand(0).is(1) ? -0.5 : 0.5) * *x}) *
           (Expr::apply(Op::exp, {*x}) + 1.0);
  });
}

} // namespace

Program well_mixed_program(std::span<const Expr> outputs, int n_species,
                           std::ptrdiff_t n_parameters) {
  std::vector<Expr> inputs(n_species + n_parameters + 1, Symbol::time());
  for (int s = 0; s < n_species; ++s)
    inputs[s] = Symbol::species(s);
  for (int k = 0; k < n_parameters; ++k)
    inputs[n_species + k] = Symbol::parameter(k);
  std::vector<Expr> careful(outputs.size());
  std::ranges::transform(outputs, careful.begin(), without_cancellation);
  return {careful, inputs};
}

std::vector<Expr> flat_jacobian(const std::vector<Expr> &rates) {
  std::vector<Expr> entries;
  for (const auto &row : jacobian(rates, static_cast<int>(rates.size())))
    entries.insert(entries.end(), row.begin(), row.end());
  return entries;
}

class DualProgram::Tape {
public:
  Tape(std::span<const Expr> outputs, int n_species, int n_parameters,
       Directions directions)
      : n_species_(n_species), time_slot_(n_species + n_parameters),
        first_varied_(directions.first), width_(1 + directions.count) {
    std::unordered_map<Expr, int> slot{{Symbol::time(), time_slot_}};
    for (int s = 0; s < n_species; ++s)
      slot.emplace(Symbol::species(s), s);
    for (int k = 0; k < n_parameters; ++k)
      slot.emplace(Symbol::parameter(k), n_species + k);
    std::vector<Dual> slots(time_slot_ + 1, Dual(0.0));
    for (const Expr node : nodes_of(outputs)) {
      if (node.op() == Op::symbol)
        continue;
      slot.emplace(node, slots.size());
      slots.emplace_back(node.is_constant() ? node.value() : 0.0);
      if (!node.is_constant())
        record(node, slot);
    }
    for (const Expr output : outputs)
      output_slots_.push_back(slot.at(output));
    passes_.assign((directions.count + lanes - 1) / lanes, slots);
  }

  void set_parameters(std::span<const double> values,
                      std::span<const double> seeds) {
    for (int pass = 0; pass < std::ssize(passes_); ++pass) {
      Dual *parameters = &passes_[pass][n_species_];
      for (std::size_t k = 0; k < values.size(); ++k)
        parameters[k] = Dual(values[k]);
      for (int k = 0; k < std::ssize(seeds); ++k)
        if (k / lanes == pass)
          parameters[first_varied_ + k].fastAccessDx(k % lanes) = seeds[k];
      run(settled_, passes_[pass]);
    }
  }

  void evaluate(double time, std::span<const double> state,
                std::span<double> result) {
    int first = 1;
    for (std::vector<Dual> &slots : passes_) {
      const int count = std::min(lanes, width_ - first);
      for (int s = 0; s < n_species_; ++s) {
        slots[s].val() = state[s * width_];
        for (int k = 0; k < count; ++k)
          slots[s].fastAccessDx(k) = state[s * width_ + first + k];
      }
      slots[time_slot_].val() = time;
      run(varying_, slots);
      double *row = result.data();
      for (const int slot : output_slots_) {
        row[0] = slots[slot].val();
        for (int k = 0; k < count; ++k)
          row[first + k] = slots[slot].fastAccessDx(k);
        row += width_;
      }
      first += lanes;
    }
  }

  [[nodiscard]] int cost() const {
    return static_cast<int>(passes_.size() *
                            (varying_.size() + 2 * output_slots_.size()));
  }

private:
  struct Instruction {
    Op op;
    int result, a, b, c;
    int function = -1;     ///< Its place in functions_.
    double expm1_sign = 0; ///< If not zero, it is that times exp(a) - 1.
  };

  void record(Expr node, const std::unordered_map<Expr, int> &slot) {
    const auto operand = [&](std::size_t i) {
      return slot.at(node.operands()[std::min(i, node.operands().size() - 1)]);
    };
    Instruction step{node.op(), slot.at(node), operand(0), operand(1),
                     operand(2)};
    if (const std::optional<Expr> exponent = cancelling_exponent(node)) {
      step.op = Op::exp;
      step.a = slot.at(*exponent);
      step.expm1_sign = node.operand(0).is(1) ? -1 : 1;
    } else if (step.op == Op::pow && node.operand(1).is(2)) {
      step.op = Op::multiply;
      step.b = step.a;
    } else if (step.op > Op::divide && step.op != Op::choose) {
      step.function = static_cast<int>(functions_.size());
      functions_.push_back(partial_derivatives_of(step.op));
    }
    const bool varies =
        node.uses(Symbol::Kind::species) || node.uses(Symbol::Kind::time);
    (varies ? varying_ : settled_).push_back(step);
  }

  void call(const Instruction &step, const Dual &a, const Dual &b,
            Dual &result) const {
    if (step.expm1_sign != 0) {
      chain(result, step.expm1_sign * std::expm1(a.val()),
            step.expm1_sign * std::exp(a.val()), a, 0, a);
      return;
    }
    std::array<double, 3> found{};
    functions_[step.function].evaluate(std::array{a.val(), b.val()}, found);
    chain(result, found[0], found[1], a, found[2], b);
  }

  [[gnu::flatten]] void run(const std::vector<Instruction> &steps,
                            std::vector<Dual> &slots) const {
    for (const Instruction &step : steps) {
      const Dual &a = slots[step.a];
      const Dual &b = slots[step.b];
      Dual &result = slots[step.result];
      // clang-format off
      switch (step.op) {
      case Op::negate:   result = Dual(-a); break;
      case Op::add:      result = Dual(a + b); break;
      case Op::subtract: result = Dual(a - b); break;
      case Op::multiply: result = Dual(a * b); break;
      case Op::divide: {
        // The usual rule squares b, which overflows long before a/b does.
        const double ratio = a.val() / b.val();
        result = Dual((a - ratio * b) * (1 / b.val()));
        result.val() = ratio;
        break;
      }
      case Op::choose:   result = a.val() != 0 ? b : slots[step.c]; break;
      default:           call(step, a, b, result);
      }
      // clang-format on
    }
  }

  int n_species_;
  int time_slot_;
  int first_varied_;
  int width_;
  std::vector<Instruction> settled_; ///< Those that use parameters alone.
  std::vector<Instruction> varying_;
  std::vector<Program> functions_;
  std::vector<int> output_slots_;
  std::vector<std::vector<Dual>> passes_; ///< Each with its own slots.
};

DualProgram::DualProgram(std::span<const Expr> outputs, int n_species,
                         std::ptrdiff_t n_parameters, Directions directions)
    : width_(1 + directions.count),
      cost_(static_cast<int>(nodes_of(outputs).size())),
      plain_(well_mixed_program(outputs, n_species, n_parameters)),
      inputs_(n_species + n_parameters + 1) {
  if (width_ == 1)
    return;
  tape_ = std::make_unique<Tape>(outputs, n_species, n_parameters, directions);
  cost_ = tape_->cost();
}

DualProgram::DualProgram(const DualProgram &other)
    : width_(other.width_), cost_(other.cost_),
      forgives_undershoot_(other.forgives_undershoot_), plain_(other.plain_),
      inputs_(other.inputs_),
      tape_(other.tape_ ? std::make_unique<Tape>(*other.tape_) : nullptr) {}

DualProgram::~DualProgram() = default;

void DualProgram::set_parameters(std::span<const double> values,
                                 std::span<const double> seeds) {
  if (tape_)
    tape_->set_parameters(values, seeds);
  else
    std::ranges::copy_backward(values, inputs_.end() - 1);
}

/// Returns whether all of the result is finite.
bool DualProgram::evaluate_as_given(double time, std::span<const double> state,
                                    std::span<double> result) {
  if (tape_) {
    tape_->evaluate(time, state, result);
  } else {
    std::ranges::copy(state, inputs_.begin());
    inputs_.back() = time;
    plain_.evaluate(inputs_, result);
  }
  return std::isfinite(std::reduce(result.begin(), result.end()));
}

void DualProgram::evaluate(double time, std::span<const double> state,
                           std::span<double> result) {
  if (evaluate_as_given(time, state, result) || !forgives_undershoot_)
    return;
  std::vector<double> rows(state.begin(), state.end());
  for (auto row = rows.begin(); row != rows.end(); row += width_)
    if (*row < 0)
      std::fill_n(row, width_, 0.0);
  evaluate_as_given(time, rows, result);
}

} // namespace warren
