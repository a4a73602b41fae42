#include "methods/cells/kernel_inputs.hpp"

namespace warren {

std::vector<Expr> parameters_and_time(const KernelPlan &plan) {
  std::vector<Expr> symbols(plan.parameters.size() + 1, Symbol::time());
  for (int k = 0; k < std::ssize(plan.parameters); ++k)
    symbols[k] = Symbol::parameter(k);
  return symbols;
}

void load_column(const CellValues &values, const Layout &layout,
                 double *column) {
  for (std::size_t cell = 0; cell < layout.n_stored(); ++cell)
    column[cell] = values[layout.cell_number(cell)];
}

KernelInputs::KernelInputs(const KernelPlan &plan, const Problem &problem,
                           const Layout &layout)
    : plan_(plan), uniforms_(plan.uniforms, parameters_and_time(plan)) {
  const int n_maps = static_cast<int>(plan.columns.size()) - plan.n_species();
  fixed_maps_ = Columns(n_maps, layout.n_stored());
  for (int k = 0; k < n_maps; ++k)
    load_column(evaluate_on_cells(plan.columns[plan.n_species() + k],
                                  problem.model, problem.domain,
                                  problem.landscape, problem.landscape.initial,
                                  problem.start),
                layout, fixed_maps_[k]);
  for (const int field : plan.equations.zone_fields)
    zone_values_.push_back(problem.landscape.zone_values[field].data());
}

KernelInputs::Moment KernelInputs::at(double time, const Columns &u) const {
  Moment moment;
  std::vector<double> inputs = plan_.parameters;
  inputs.push_back(time);
  moment.uniforms_.resize(plan_.uniforms.size());
  uniforms_.evaluate(inputs, moment.uniforms_);

  const int n = plan_.n_species();
  moment.columns_.resize(plan_.columns.size());
  for (int k = 0; k < std::ssize(plan_.columns); ++k)
    moment.columns_[k] = k < n ? u[k] : fixed_maps_[k - n];
  moment.zone_values_ = zone_values_.data();
  return moment;
}

KernelArguments KernelInputs::Moment::arguments(std::size_t first,
                                                std::size_t count,
                                                double *const *rates) const {
  KernelArguments arguments{static_cast<long>(first), static_cast<long>(count),
                            uniforms_.data(), columns_.data(), rates};
  arguments.zone_values = zone_values_;
  return arguments;
}

} // namespace warren
