#include "solvers/implicit/rosenbrock.hpp"

#include <cassert>
#include <numeric>

namespace warren {

Rosenbrock::Rosenbrock(const RosenbrockTable &table, StageEquations &equations,
                       const NodeLayout &layout)
    : table_(table), equations_(equations), layout_(layout),
      stages_(table.n_stages, std::vector<double>(layout.n_unknowns + 1)),
      state_(layout.n_unknowns + 1), y_dot_(state_), residual_(state_) {
  for (std::size_t i = 0; i < table.n_stages; ++i)
    for (std::size_t j = 0; j <= i; ++j) {
      double sum = i == j ? 1 : 0;
      for (std::size_t k = j; k < i; ++k)
        sum -= table.gamma[i][k] * inverse_[k][j];
      inverse_[i][j] = sum / table.gamma[i][i];
    }
}

Rosenbrock::Multiples Rosenbrock::with_stages(Multiples terms, double factor,
                                              const Row &weights,
                                              std::size_t count) const {
  for (std::size_t j = 0; j < count; ++j) {
    double sum = 0;
    for (std::size_t k = j; k < count; ++k)
      sum -= weights[k] * inverse_[k][j];
    terms.push_back({factor * sum, stages_[j].data()});
  }
  return terms;
}

bool Rosenbrock::take_stage(std::size_t i, double from, double dt,
                            std::span<const double> u) {
  assert(i < table_.n_stages && table_.gamma[i][i] > 0);
  const double shift = 1 / (table_.gamma[i][i] * dt);
  if (i == 0) {
    if (!equations_.residual(from, u, {}, residual_))
      return false;
    equations_.linearise(from, u, shift);
    return equations_.solve(residual_, stages_[0]);
  }
  const Row &alpha = table_.alpha[i];
  const Multiples state = with_stages({{1, u.data()}}, 1, alpha, i);
  const Multiples y_dot = with_stages({}, -shift, table_.gamma[i], i);
  layout_.loops.run([&](std::size_t first, std::size_t end) {
    layout_.loops.combine(state, state_.data(), first, end);
    layout_.loops.combine(y_dot, y_dot_.data(), first, end);
  });
  y_dot_.back() = 0;
  for (const auto &[factor, values] : y_dot)
    y_dot_.back() += factor * values[layout_.n_unknowns];
  const double time = from + dt * std::reduce(alpha.begin(), alpha.end());
  return equations_.residual(time, state_, y_dot_, residual_) &&
         equations_.solve(residual_, stages_[i]);
}

std::optional<std::vector<double>>
Rosenbrock::attempt(double from, double to, std::span<const double> u,
                    std::span<const double> scales, std::span<double> result) {
  const std::size_t n_stages = table_.n_stages;
  equations_.begin_step(from, to, scales);
  Row differences{};
  for (std::size_t i = 0; i < n_stages; ++i) {
    if (!take_stage(i, from, to - from, u))
      return {};
    differences[i] = table_.weights[i] - table_.partner_weights[i];
  }
  const Multiples end_state =
      with_stages({{1, u.data()}}, 1, table_.weights, n_stages);
  const Multiples error = with_stages({}, 1, differences, n_stages);
  std::vector<double> &errors = residual_;
  layout_.loops.run([&](std::size_t first, std::size_t end) {
    layout_.loops.combine(end_state, result.data(), first, end);
    layout_.loops.combine(error, errors.data(), first, end);
  });
  for (const std::size_t unknown : layout_.fixed)
    errors[unknown] = 0;
  return layout_.sizes(errors);
}

} // namespace warren
