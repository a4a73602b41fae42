#include "symbolic/program.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <stdexcept>
#include <unordered_map>

namespace warren {
namespace {

constexpr std::size_t block = 64;

/// Scratch space that each thread keeps between calls.
double *slots_for(std::size_t count) {
  thread_local std::vector<double> slots;
  if (slots.size() < count)
    slots.resize(count);
  return slots.data();
}

/// The cheap operations get loops of their own, which vectorise.
void compute_block(Op op, const double *a, const double *b, const double *c,
                   double *__restrict result, std::size_t count) {
  const auto whole_block = [&](auto operation) {
    for (std::size_t i = 0; i < block; ++i)
      result[i] = operation(a[i], b[i]);
  };
  switch (op) {
  case Op::add:
    return whole_block(std::plus());
  case Op::subtract:
    return whole_block(std::minus());
  case Op::multiply:
    return whole_block(std::multiplies());
  case Op::divide:
    return whole_block(std::divides());
  case Op::negate:
    return whole_block([](double x, double) { return -x; });
  case Op::abs:
    return whole_block([](double x, double) { return std::abs(x); });
  case Op::min:
    return whole_block([](double x, double y) { return y < x ? y : x; });
  case Op::max:
    return whole_block([](double x, double y) { return y > x ? y : x; });
  case Op::pow:
    if (std::all_of(b, b + count, [](double power) { return power == 2; }))
      return whole_block([](double x, double) { return x * x; });
    break;
  default:
    break;
  }
  // Along a row of a box, a function of y or z has one argument throughout.
  const auto is_level = [&](const double *values) {
    return std::memcmp(values, values + 1, (count - 1) * sizeof(double)) == 0;
  };
  if (is_level(a) && is_level(b) && is_level(c))
    std::fill_n(result, count, compute(op, a[0], b[0], c[0]));
  else
    for (std::size_t i = 0; i < count; ++i)
      result[i] = compute(op, a[i], b[i], c[i]);
}

} // namespace

Program::Program(std::span<const Expr> outputs, std::span<const Expr> inputs)
    : n_inputs_(inputs.size()) {
  std::unordered_map<Expr, int> slot;
  for (std::size_t i = 0; i < inputs.size(); ++i)
    slot.emplace(inputs[i], static_cast<int>(i));
  const std::vector<Expr> nodes =
      nodes_above(outputs, [&](Expr node) { return slot.contains(node); });

  auto next = static_cast<int>(inputs.size());
  for (const Expr node : nodes)
    if (node.is_constant()) {
      constants_.push_back(node.value());
      slot.emplace(node, next++);
    }
  for (const Expr node : nodes) {
    if (node.is_constant())
      continue;
    if (node.op() == Op::symbol)
      throw std::logic_error("a program has a symbol that is no input");
    const auto operands = node.operands();
    const auto slot_of = [&](std::size_t i) {
      return slot.at(operands[std::min(i, operands.size() - 1)]);
    };
    instructions_.push_back({node.op(), slot_of(0), slot_of(1), slot_of(2)});
    slot.emplace(node, next++);
  }
  for (const Expr output : outputs)
    output_slots_.push_back(slot.at(output));
}

void Program::evaluate(std::span<const double> inputs,
                       std::span<double> outputs) const {
  double *slots =
      slots_for(n_inputs_ + constants_.size() + instructions_.size());
  double *next = std::copy_n(inputs.data(), n_inputs_, slots);
  next = std::ranges::copy(constants_, next).out;
  for (const auto &[op, a, b, c] : instructions_)
    *next++ = op == Op::multiply ? slots[a] * slots[b]
              : op == Op::add    ? slots[a] + slots[b]
                                 : compute(op, slots[a], slots[b], slots[c]);
  for (std::size_t i = 0; i < output_slots_.size(); ++i)
    outputs[i] = slots[output_slots_[i]];
}

void Program::evaluate(std::span<const Column> inputs,
                       std::span<double *const> outputs,
                       std::size_t count) const {
  const std::size_t n_given = n_inputs_ + constants_.size();
  double *slots = slots_for((n_given + instructions_.size()) * block);
  const auto row = [&](std::size_t slot) { return slots + slot * block; };
  for (std::size_t i = 0; i < constants_.size(); ++i)
    std::fill_n(row(n_inputs_ + i), block, constants_[i]);

  for (std::size_t first = 0; first < count; first += block) {
    const std::size_t n = std::min(block, count - first);
    for (std::size_t i = 0; i < n_inputs_; ++i)
      if (inputs[i].stride == 1)
        std::copy_n(inputs[i].values + first, n, row(i));
      else if (inputs[i].stride != 0 || first == 0)
        for (std::size_t k = 0; k < n; ++k)
          row(i)[k] = inputs[i].values[(first + k) * inputs[i].stride];
    std::size_t next = n_given;
    for (const auto &[op, a, b, c] : instructions_)
      compute_block(op, row(a), row(b), row(c), row(next++), n);
    for (std::size_t i = 0; i < output_slots_.size(); ++i)
      std::copy_n(row(output_slots_[i]), n, outputs[i] + first);
  }
}

} // namespace warren
