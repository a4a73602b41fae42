#include "studies/continuation/rate_tape.hpp"

#include <cmath>
#include <limits>
#include <unordered_map>

namespace warren::continuation {

RateTape::RateTape(const std::vector<Expr> &rates) {
  std::unordered_map<Expr, std::size_t> indices;
  for (const Expr node : nodes_of(rates)) {
    indices.emplace(node, steps_.size());
    Step &step = steps_.emplace_back(Step{node});
    if (node.op() == Op::symbol)
      step.operands[0] = node.symbol().kind == Symbol::Kind::species
                             ? node.symbol().index
                             : rates.size();
    for (std::size_t i = 0; i < node.operands().size(); ++i)
      step.operands.at(i) = indices.at(node.operands()[i]);
  }
  for (const Expr rate : rates)
    results_.push_back(indices.at(rate));
}

std::vector<double> RateTape::values_at(std::span<const double> point) const {
  std::vector<double> values;
  values.reserve(steps_.size());
  for (const auto &[node, at] : steps_)
    values.push_back(
        node.is_constant() ? node.value()
        : node.op() == Op::symbol
            ? point[at[0]]
            : compute(node.op(), values[at[0]], values[at[1]], values[at[2]]));
  return values;
}

std::vector<double> RateTape::round_off(std::span<const double> point) const {
  // Errors are carried at this many times their size, so that the partial
  // derivatives can be taken as differences.
  constexpr double magnified = 1e3;
  constexpr double epsilon = magnified * std::numeric_limits<double>::epsilon();
  const std::vector<double> values = values_at(point);
  std::vector<double> errors(values.size());
  for (std::size_t k = 0; k < steps_.size(); ++k) {
    const auto &[node, at] = steps_[k];
    double error = node.is_constant() ? 0 : epsilon * std::abs(values[k]);
    for (std::size_t i = 0; i < node.operands().size(); ++i) {
      std::array operands{values[at[0]], values[at[1]], values[at[2]]};
      operands.at(i) += errors[at.at(i)];
      error +=
          std::abs(compute(node.op(), operands[0], operands[1], operands[2]) -
                   values[k]);
    }
    errors[k] = std::isfinite(error) ? error : 0;
  }
  std::vector<double> result;
  for (const std::size_t k : results_)
    result.push_back(errors[k] / magnified);
  return result;
}

std::vector<double> RateTape::sides(std::span<const double> point) const {
  const std::vector<double> values = values_at(point);
  std::vector<double> result;
  for (std::size_t k = 0; k < steps_.size(); ++k) {
    const auto &[node, at] = steps_[k];
    const Op op = node.op();
    if (op == Op::min || op == Op::max)
      result.push_back(values[at[0]] < values[at[1]] ? 1 : 0);
    else if (op == Op::abs)
      result.push_back(values[at[0]] < 0 ? 1 : 0);
    else if (op == Op::mod)
      result.push_back(std::floor(values[at[0]] / values[at[1]]));
    else if (op == Op::floor || (op >= Op::less && op <= Op::logical_not))
      result.push_back(values[k]);
  }
  return result;
}

} // namespace warren::continuation
