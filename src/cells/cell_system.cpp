#include "cell_system.hpp"

#include <algorithm>

#if defined(__x86_64__)
#include <xmmintrin.h>
#endif

#include "warren/model/equations.hpp"

namespace warren {
namespace {

/// Ahead of a front, densities fall below 1e-308, where arithmetic is a hundred
/// times slower on some processors. While this lives, they count as zero.
class FlushUnderflow {
#if defined(__x86_64__)
public:
  FlushUnderflow() { _mm_setcsr(before_ | flush_results_and_inputs); }
  ~FlushUnderflow() { _mm_setcsr(before_); }
  FlushUnderflow(const FlushUnderflow &) = delete;
  FlushUnderflow &operator=(const FlushUnderflow &) = delete;

private:
  static constexpr unsigned flush_results_and_inputs = 0x8040;
  unsigned before_ = _mm_getcsr();
#endif
};

std::unique_ptr<Layout> lay_out(const Domain &domain, const KernelPlan &plan) {
  if (const Box *box = domain.box())
    return lay_out_lattice(*box);
  return lay_out_graph(*domain.graph(), !plan.equations.zone_fields.empty());
}

std::vector<SignKeeper::Species>
traits_of(const KernelPlan &plan, const std::vector<bool> &non_negative) {
  std::vector<SignKeeper::Species> traits(non_negative.size());
  for (std::size_t s = 0; s < traits.size(); ++s)
    traits[s] = {non_negative[s], !plan.equations.flow[s].is(0)};
  return traits;
}

std::vector<Expr> parameters_and_time(const KernelPlan &plan) {
  std::vector<Expr> symbols(plan.parameters.size() + 1, Symbol::time());
  for (int k = 0; k < std::ssize(plan.parameters); ++k)
    symbols[k] = Symbol::parameter(k);
  return symbols;
}

/// A thread is worth waking for a few blocks, not for one.
int useful_threads(int allowed, std::size_t n_cells) {
  const auto most = static_cast<int>(n_cells / (4 * Block::capacity));
  return std::max(1, std::min(allowed, most));
}

} // namespace

CellSystem::CellSystem(const Problem &problem, KernelChoice choice,
                       Warnings &warnings)
    : species_(problem.model.species),
      non_negative_(non_negative_species(problem.model, problem.domain,
                                         problem.landscape, problem.start,
                                         problem.end)),
      plan_(plan_kernel(derive_cell_equations(problem.model, problem.landscape),
                        problem.model.parameter_values(), non_negative_)),
      layout_(lay_out(problem.domain, plan_)),
      signs_(*layout_, traits_of(plan_, non_negative_),
             conserved_totals(problem.model)),
      uniform_program_(plan_.uniforms, parameters_and_time(plan_)),
      uniform_inputs_(plan_.parameters), uniforms_(plan_.uniforms.size()),
      pool_(useful_threads(problem.threads, layout_->n_cells())),
      scratch_(pool_.size()) {
  if (choice == KernelChoice::compiled_if_possible)
    kernel_ = compile_kernel(plan_, *layout_, warnings);
  compiled_ = kernel_ != nullptr;
  if (!compiled_)
    kernel_ = interpret_kernel(plan_, *layout_);

  uniform_inputs_.push_back(problem.start);
  sample_fixed_maps(problem);
  for (Scratch &scratch : scratch_) {
    scratch.rates = Columns(plan_.n_species(), Block::capacity);
    for (int s = 0; s < plan_.n_species(); ++s)
      scratch.rows.push_back(scratch.rates[s]);
  }
}

void CellSystem::sample_fixed_maps(const Problem &problem) {
  const int n_maps = static_cast<int>(plan_.columns.size()) - plan_.n_species();
  fixed_maps_ = Columns(n_maps, n_cells());
  columns_.resize(plan_.n_species());
  for (int k = 0; k < n_maps; ++k) {
    load(evaluate_on_cells(plan_.columns[plan_.n_species() + k], problem.model,
                           problem.domain, problem.landscape,
                           problem.landscape.initial, problem.start),
         fixed_maps_[k]);
    columns_.push_back(fixed_maps_[k]);
  }
  for (const int field : plan_.equations.zone_fields)
    zone_values_.push_back(problem.landscape.zone_values[field].data());
}

void CellSystem::load(const CellValues &values, double *column) const {
  for (std::size_t cell = 0, n = n_cells(); cell < n; ++cell)
    column[cell] = values[layout_->cell_number(cell)];
}

void CellSystem::unload(const double *column, CellValues &values) const {
  values.resize(n_cells());
  for (std::size_t cell = 0; cell < values.size(); ++cell)
    values[layout_->cell_number(cell)] = column[cell];
}

KernelArguments CellSystem::arguments_at(double time, const Columns &u) {
  uniform_inputs_.back() = time;
  uniform_program_.evaluate(uniform_inputs_, uniforms_);
  for (int s = 0; s < n_species(); ++s)
    columns_[s] = u[s];
  KernelArguments arguments{};
  arguments.uniforms = uniforms_.data();
  arguments.columns = columns_.data();
  arguments.zone_values = zone_values_.data();
  return arguments;
}

template <class Task>
void CellSystem::share_out(Task task) {
  const std::size_t n = n_cells();
  pool_.for_each((n + Block::capacity - 1) / Block::capacity,
                 [&](std::size_t index, int thread) {
                   [[maybe_unused]] const FlushUnderflow flush;
                   const std::size_t first = index * Block::capacity;
                   task(first, std::min(Block::capacity, n - first), thread);
                 });
}

void CellSystem::sweep(double time, Columns &u, const Receiver &receive) {
  const KernelArguments shared = arguments_at(time, u);
  share_out([&](std::size_t first, std::size_t count, int thread) {
    const std::vector<double *> &rows = scratch_[thread].rows;
    KernelArguments arguments = shared;
    arguments.first = static_cast<long>(first);
    arguments.count = static_cast<long>(count);
    arguments.rates = rows.data();
    kernel_->evaluate(arguments);
    for (int s = 0; s < n_species(); ++s)
      receive({s, first, count, rows[s]});
  });
}

void CellSystem::for_each_block(const Receiver &receive) {
  share_out([&](std::size_t first, std::size_t count, int /*thread*/) {
    for (int s = 0; s < n_species(); ++s)
      receive({s, first, count, nullptr});
  });
}

} // namespace warren
