#include "methods/cells/link_program.hpp"

namespace warren {
namespace {

std::vector<Expr> cell_inputs(const KernelPlan &plan) {
  std::vector<Expr> inputs = plan.uniforms;
  inputs.insert(inputs.end(), plan.columns.begin(), plan.columns.end());
  return inputs;
}

std::vector<Expr> link_inputs(const KernelPlan &plan) {
  std::vector<Expr> inputs = cell_inputs(plan);
  for (const Expr column : plan.columns)
    inputs.push_back(mirror(column));
  for (std::size_t k = 0; k < plan.equations.zone_fields.size(); ++k)
    inputs.emplace_back(plan.equations.zone_symbol(k));
  return inputs;
}

std::vector<Program::Column> uniform_columns(const KernelPlan &plan,
                                             const KernelArguments &arguments) {
  std::vector<Program::Column> columns;
  for (std::size_t k = 0; k < plan.uniforms.size(); ++k)
    columns.push_back({arguments.uniforms + k, 0});
  return columns;
}

} // namespace

CellProgram::CellProgram(const KernelPlan &plan, std::span<const Expr> outputs)
    : plan_(plan), n_outputs_(outputs.size()),
      program_(outputs, cell_inputs(plan)) {}

void CellProgram::evaluate(const KernelArguments &arguments) const {
  std::vector<Program::Column> inputs = uniform_columns(plan_, arguments);
  for (std::size_t k = 0; k < plan_.columns.size(); ++k)
    inputs.push_back({arguments.columns[k] + arguments.first});
  program_.evaluate(inputs, {arguments.rates, n_outputs_}, arguments.count);
}

LinkProgram::LinkProgram(const KernelPlan &plan, std::span<const Expr> outputs)
    : plan_(plan), n_outputs_(outputs.size()),
      program_(outputs, link_inputs(plan)) {}

void LinkProgram::evaluate(const KernelArguments &arguments,
                           std::span<const Layout::Link> links,
                           std::vector<double> &results) const {
  const std::size_t n_columns = plan_.columns.size();
  const std::size_t n_zone_fields = plan_.equations.zone_fields.size();
  thread_local std::vector<double> gathered;
  gathered.resize((2 * n_columns + n_zone_fields) * links.size());

  std::vector<Program::Column> inputs = uniform_columns(plan_, arguments);
  double *next = gathered.data();
  const auto gather = [&](const double *values, auto index) {
    inputs.push_back({next});
    for (const Layout::Link &link : links)
      *next++ = values[link.*index];
  };
  for (const auto end : {&Layout::Link::from, &Layout::Link::to})
    for (std::size_t k = 0; k < n_columns; ++k)
      gather(arguments.columns[k], end);
  for (std::size_t k = 0; k < n_zone_fields; ++k)
    gather(arguments.zone_values[k], &Layout::Link::zone);

  results.resize(n_outputs_ * links.size());
  std::vector<double *> rows(n_outputs_);
  for (std::size_t k = 0; k < n_outputs_; ++k)
    rows[k] = results.data() + k * links.size();
  program_.evaluate(inputs, rows, links.size());
}

} // namespace warren
