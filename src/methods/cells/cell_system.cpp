#include "methods/cells/cell_system.hpp"

#include <algorithm>

#include "methods/common/sliding_layers.hpp"
#include "model/equations.hpp"
#include "symbolic/limits.hpp"

namespace warren {
namespace {

CellEquations equations_of(const Problem &problem) {
  CellEquations equations =
      derive_cell_equations(problem.model, problem.domain, problem.landscape);
  const std::vector<double> values = problem.model.parameter_values();
  const Ranges ranges = initial_ranges(problem.domain, problem.landscape,
                                       problem.start, problem.end);
  const LimitContext context{ranges.fields, ranges.species};
  equations.local =
      with_limits(rates_with_sliding_layers(problem), values, context);
  // The scheme's own quotients are guarded already.
  if (std::ranges::any_of(rate_expressions(problem.model),
                          [&](const RateExpression &rate) {
                            return with_limits(rate.expression, values,
                                               context) != rate.expression;
                          }))
    equations.flow = with_limits(equations.flow, values, context);
  return equations;
}

std::unique_ptr<Layout> lay_out(const Domain &domain, const KernelPlan &plan) {
  if (const Box *box = domain.box())
    return lay_out_lattice(*box);
  if (const Raster *raster = domain.raster())
    return lay_out_raster(*raster);
  return lay_out_graph(*domain.graph(), !plan.equations.zone_fields.empty());
}

std::vector<PositivityLimiter::Species>
traits_of(const KernelPlan &plan, const std::vector<bool> &non_negative) {
  std::vector<PositivityLimiter::Species> traits(non_negative.size());
  for (std::size_t s = 0; s < traits.size(); ++s)
    traits[s] = {non_negative[s], !plan.equations.flow[s].is(0)};
  return traits;
}

/// A thread is worth waking for some thousands of cells.
int useful_threads(int allowed, std::size_t n_cells) {
  return std::max(1, std::min(allowed, static_cast<int>(n_cells / 3000)));
}

Wavefront plan_wavefront(const Layout &layout, const KernelPlan &plan,
                         ThreadPool &pool) {
  // A short last block holds less of what the far end is linked to.
  const std::size_t n_blocks = blocks_for(layout.n_cells());
  const std::size_t missing = n_blocks * Block::capacity - layout.n_cells();
  const bool ends_are_linked =
      ranks::count() > 1 || layout.lattice_dimension() > 0;
  constexpr std::size_t states_in_use = 4;
  const std::size_t columns =
      plan.columns.size() + (states_in_use - 1) * plan.n_species();
  return {n_blocks,
          blocks_for(layout.bandwidth() + (ends_are_linked ? missing : 0)),
          Block::capacity * (columns * sizeof(double) + layout.link_bytes()),
          pool};
}

AdvanceArguments for_kernel(const Advance &a) {
  if (a.output == nullptr)
    return {};
  return {(*a.output)[0],
          (*a.previous)[0],
          a.start != nullptr ? (*a.start)[0] : nullptr,
          (*a.accumulator)[0],
          a.begins_sum,
          static_cast<long>(a.output->stride()),
          a.weight,
          a.momentum,
          a.keep,
          a.last_share,
          a.next_share};
}

} // namespace

CellSystem::CellSystem(const Problem &problem, KernelChoice choice,
                       Warnings &warnings)
    : species_(problem.model.species),
      non_negative_(non_negative_species(problem.model, problem.domain,
                                         problem.landscape, problem.start,
                                         problem.end)),
      plan_(plan_kernel(equations_of(problem), problem.model.parameter_values(),
                        non_negative_)),
      layout_(lay_out(problem.domain, plan_)), halo_(layout_->make_halo()),
      inputs_(plan_, problem, *layout_),
      boundaries_(problem, plan_, *layout_, non_negative_),
      limiter_(*layout_, halo_, traits_of(plan_, non_negative_),
               conserved_totals(problem.model)),
      pool_(useful_threads(problem.threads, layout_->n_cells())),
      wavefront_(plan_wavefront(*layout_, plan_, pool_)),
      scratch_(pool_.size()) {
  // The first rank fills the cache for the others.
  for (const bool first : {true, false})
    ranks::together([&] {
      if (choice == KernelChoice::compiled_if_possible &&
          ranks::is_first() == first)
        kernel_ = compile_kernel(plan_, *layout_, warnings);
    });
  compiled_ = !ranks::any(kernel_ == nullptr);
  if (!kernel_)
    kernel_ = interpret_kernel(plan_, *layout_);

  for (Scratch &scratch : scratch_) {
    scratch.rates = Columns(plan_.n_species(), Block::capacity);
    for (int s = 0; s < plan_.n_species(); ++s)
      scratch.rows.push_back(scratch.rates[s]);
  }
}

void CellSystem::fetch_ghosts(Columns &u) {
  if (ranks::count() == 1)
    return;
  std::vector<double *> columns(n_species());
  for (int s = 0; s < n_species(); ++s)
    columns[s] = u[s];
  halo_.fill(columns);
}

void CellSystem::take_block(const Stage &stage,
                            const KernelInputs::Moment &moment,
                            std::size_t first, double *const *rows) const {
  const std::size_t count = std::min(Block::capacity, n_cells() - first);
  if (stage.input != nullptr) {
    KernelArguments arguments = moment.arguments(first, count, rows);
    const AdvanceArguments advance = for_kernel(stage.advance);
    if (boundaries_.act_on(first, count)) {
      kernel_->evaluate(arguments);
      boundaries_.add_rates(stage.time, *stage.input, first, count, rows);
      arguments.advance = advance;
      if (advance.output != nullptr)
        kernel_->advance(arguments);
    } else {
      arguments.advance = advance;
      kernel_->evaluate(arguments);
    }
  }
  for (int s = 0; s < plan_.n_species() && stage.receive; ++s)
    stage.receive(
        {s, first, count, stage.input != nullptr ? rows[s] : nullptr});
}

void CellSystem::run_stages(std::span<const Stage> stages) {
  std::vector<KernelInputs::Moment> moments(stages.size());
  for (std::size_t k = 0; k < stages.size(); ++k)
    if (stages[k].input != nullptr)
      moments[k] = inputs_.at(stages[k].time, *stages[k].input);

  const auto work = [&](int k, long first_block, long end_block, int thread) {
    for (long block = first_block; block < end_block; ++block)
      take_block(stages[k], moments[k], block * Block::capacity,
                 scratch_[thread].rows.data());
  };
  wavefront_.run(static_cast<int>(stages.size()), work, [&](int k) {
    if (stages[k].input != nullptr)
      fetch_ghosts(*stages[k].input);
  });
}

void CellSystem::for_each_block(const Receiver &receive) {
  const Stage stage{0, nullptr, std::cref(receive)};
  run_stages({&stage, 1});
}

void CellSystem::hold(double time, Columns &u) const {
  boundaries_.for_each_held(time,
                            [&](std::size_t cell, int species, double value) {
                              u[species][cell] = value;
                            });
}

std::vector<double> CellSystem::constrain(const TrialStep &trial, Columns &u,
                                          std::span<const double> least) {
  std::vector<double> errors = limiter_.apply(u, trial.before, least);
  if (boundaries_.held_values_vary() ||
      (!errors.empty() && boundaries_.holds_cells())) {
    hold(trial.to, u);
    errors.resize(n_species());
  }
  return errors;
}

} // namespace warren
