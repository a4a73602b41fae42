#include "methods/cells/implicit_cells.hpp"

#include <cmath>

#include "model/equations.hpp"
#include "symbolic/state_switches.hpp"

namespace warren {
namespace {

bool any_uses_time(const KernelPlan &plan, const Model &model) {
  const auto uses_time = [](Expr e) { return e.uses(Symbol::Kind::time); };
  return std::ranges::any_of(plan.equations.local, uses_time) ||
         std::ranges::any_of(plan.equations.flow, uses_time) ||
         std::ranges::any_of(model.boundaries, uses_time,
                             &BoundaryCondition::expression);
}

/// A root has no derivative at zero. Leaving it out costs at most a shorter
/// step.
double finite_or_zero(double partial) {
  return std::isfinite(partial) ? partial : 0;
}

} // namespace

ImplicitCells::ImplicitCells(CellSystem &system, const Problem &problem)
    : model_(problem.model), system_(system), layout_(system.layout()),
      n_(system.n_species()), dimension_(problem.domain.dimension()),
      uses_time_(any_uses_time(system.plan(), problem.model)),
      state_(system.make_state()),
      derivatives_(plan_derivatives(system.plan())),
      inputs_(derivatives_, problem, layout_),
      local_derivatives_(derivatives_, derivatives_.equations.local),
      flow_derivatives_(derivatives_, derivatives_.equations.flow) {
  std::vector<Layout::Link> links;
  std::vector<std::int32_t> &nodes = pattern_.nodes;
  for (std::size_t cell = 0; cell < layout_.n_cells(); ++cell) {
    links.assign({{cell, cell}});
    layout_.append_links(cell, links);
    for (const Layout::Link &link : links)
      nodes.push_back(static_cast<std::int32_t>(layout_.global_index(link.to)));
    const auto row = nodes.begin() + pattern_.offsets.back();
    std::sort(row, nodes.end());
    nodes.erase(std::unique(row, nodes.end()), nodes.end());
    pattern_.offsets.push_back(std::ssize(nodes));
    mass_.resize(nodes.size());
    mass_[entry(cell, cell)] = layout_.measure(cell);
  }

  system.boundaries().for_each_held(problem.start,
                                    [&](std::size_t cell, int s, double) {
                                      fixed_.push_back(cell * n_ + s);
                                    });
  std::ranges::sort(fixed_);
  fixed_.erase(std::unique(fixed_.begin(), fixed_.end()), fixed_.end());
}

std::size_t ImplicitCells::entry(std::size_t cell, std::size_t other) const {
  std::size_t k = pattern_.offsets[cell];
  for (const std::int64_t index = layout_.global_index(other);
       pattern_.nodes[k] != index;)
    ++k;
  return k;
}

void ImplicitCells::interleave(const Columns &columns,
                               std::span<double> u) const {
  system_.for_each_block([&](const Block &b) {
    for (std::size_t i = 0; i < b.count; ++i)
      u[(b.first + i) * n_ + b.species] = b.of(columns)[i];
  });
}

void ImplicitCells::separate(std::span<const double> u,
                             Columns &columns) const {
  system_.for_each_block([&](const Block &b) {
    for (std::size_t i = 0; i < b.count; ++i)
      b.of(columns)[i] = u[(b.first + i) * n_ + b.species];
  });
}

void ImplicitCells::residual(double time, std::span<const double> u,
                             std::span<double> f) {
  separate(u, state_);
  const FusedSystem::Stage stage{time, &state_, [&](const Block &b) {
                                   for (std::size_t i = 0; i < b.count; ++i)
                                     f[(b.first + i) * n_ + b.species] =
                                         layout_.measure(b.first + i) *
                                         b.rates[i];
                                 }};
  system_.run_stages({&stage, 1});
}

/// For the rows of the block of cells that starts at `first`.
void ImplicitCells::add_derivatives(const KernelInputs::Moment &moment,
                                    std::size_t first,
                                    std::span<double> blocks) const {
  const std::size_t count =
      std::min(Block::capacity, layout_.n_cells() - first);
  const std::size_t size = n_ * n_;
  std::vector<double> derivatives(size * count);
  std::vector<double *> rows(size);
  for (std::size_t k = 0; k < size; ++k)
    rows[k] = &derivatives[k * count];
  const KernelArguments arguments = moment.arguments(first, count, rows.data());
  // `values` has a row for each pair of species, `stride` apart.
  const auto add = [&](std::size_t cell, std::size_t other, double weight,
                       const double *values, std::size_t stride) {
    double *block = &blocks[entry(cell, other) * size];
    weight *= layout_.measure(cell);
    for (std::size_t k = 0; k < size; ++k)
      block[k] += weight * finite_or_zero(values[k * stride]);
  };

  local_derivatives_.evaluate(arguments);
  std::vector<Layout::Link> links;
  for (std::size_t i = 0; i < count; ++i) {
    add(first + i, first + i, 1, &derivatives[i], count);
    layout_.append_links(first + i, links);
  }
  flow_derivatives_.evaluate(arguments, links, derivatives);
  for (std::size_t k = 0; k < links.size(); ++k) {
    const Layout::Link &link = links[k];
    add(link.from, link.from, link.weight, &derivatives[k], links.size());
    add(link.from, link.to, link.weight, &derivatives[size * links.size() + k],
        links.size());
  }
}

std::vector<Expr> ImplicitCells::switching_functions() const {
  return switching_functions_of(local_rates(model_));
}

void ImplicitCells::jacobian(double time, std::span<const double> u,
                             std::span<double> blocks) {
  separate(u, state_);
  system_.fetch_ghosts(state_);
  std::ranges::fill(blocks, 0.0);
  const KernelInputs::Moment moment = inputs_.at(time, state_);
  system_.pool().for_each(
      blocks_for(layout_.n_cells()), [&](std::size_t block, int) {
        add_derivatives(moment, block * Block::capacity, blocks);
      });
  system_.boundaries().for_each_derivative(
      time, state_,
      [&](std::size_t cell, int s, std::size_t other, int q, double partial) {
        blocks[(entry(cell, other) * n_ + s) * n_ + q] +=
            layout_.measure(cell) * finite_or_zero(partial);
      });
}

void ImplicitCells::fixed_values(double time, std::span<double> values) {
  system_.boundaries().for_each_held(time, [&](std::size_t cell, int s,
                                               double value) {
    values[std::ranges::lower_bound(fixed_, cell * n_ + s) - fixed_.begin()] =
        value;
  });
}

std::vector<double>
ImplicitCells::limit_positivity(std::span<const double> before,
                                std::span<double> u) {
  std::vector<double> least(n_);
  for (std::size_t k = 0; k < u.size(); ++k)
    least[k % n_] = std::max(least[k % n_], -u[k]);
  ranks::max(least);
  std::ranges::transform(least, least.begin(), std::negate());

  separate(u, state_);
  std::vector<double> errors =
      system_.limiter().apply(state_, {before.data(), n_, 1}, least);
  if (errors.empty())
    return errors;
  for (const std::size_t k : fixed_)
    state_[static_cast<int>(k % n_)][k / n_] = u[k];
  interleave(state_, u);
  return errors;
}

} // namespace warren
