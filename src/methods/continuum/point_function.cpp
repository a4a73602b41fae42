#include "methods/continuum/point_function.hpp"

#include "methods/continuum/point_symbols.hpp"
#include "solvers/linear/species_count.hpp"

namespace warren::continuum {
namespace {

std::vector<Expr> point_inputs(const std::vector<Expr> &outputs) {
  std::vector<Expr> inputs;
  nodes_above(outputs, [&](Expr node) {
    const bool is_input =
        !node.is_constant() && (node.is_uniform() || node.op() == Op::symbol);
    if (is_input && std::ranges::find(inputs, node) == inputs.end())
      inputs.push_back(node);
    return is_input;
  });
  return inputs;
}

/// Where an input's values are: from `first_row` on among a batch's `stored`
/// rows, or else among the species' rows, unless it is a uniform number.
struct InputSource {
  std::optional<double> uniform;
  const ElementBlock::Stored *stored = nullptr;
  std::size_t first_row = 0;

  [[nodiscard]] Program::Column column(std::size_t batch, std::size_t q,
                                       const Lanes *parts) const {
    if (uniform)
      return {&*uniform, 0};
    if (stored == nullptr)
      return {parts[first_row + q].data()};
    const std::size_t n = stored->rows_a_batch;
    return {stored->rows[batch * n + (n > 1 ? first_row + q : 0)].data()};
  }
};

InputSource source_of(Expr input, ElementBlock &block, const State &state,
                      PointFunction::Scope scope) {
  if (input.is_uniform())
    return {evaluate(input, [&](Symbol symbol) {
      return symbol.kind == Symbol::Kind::time
                 ? state.time
                 : state.model.parameters[symbol.index].value;
    })};
  const Symbol symbol = without_site(input.symbol());
  const std::size_t site = site_of(input.symbol());
  if (symbol.kind != Symbol::Kind::species)
    return {.stored = &block.stored(symbol), .first_row = site};
  if (scope == PointFunction::Scope::element)
    return {.first_row = site * state.n_species + symbol.index};
  return {.first_row =
              (whole_of(symbol).index * block.n_parts + part_of(symbol)) *
              block.shapes.n_points};
}

/// A batch's densities, by node and then species: u_0, and then u_i - u_0.
template <class Count>
void gather_nodes(Count n_species, const double *u,
                  const std::int32_t *local_indices, std::size_t n_nodes,
                  Lanes *nodal) {
  const Lanes *first = nodal;
  for (std::size_t i = 0; i < n_nodes; ++i, nodal += n_species)
    for (std::size_t lane = 0; lane < batch_size; lane += 4) {
      // Four elements at a time fill a vector for each species.
      const std::int32_t *own = local_indices + lane * n_nodes + i;
      const double *a = u + own[0] * n_species;
      const double *b = u + own[n_nodes] * n_species;
      const double *c = u + own[2 * n_nodes] * n_species;
      const double *d = u + own[3 * n_nodes] * n_species;
      using Four [[gnu::vector_size(32)]] = double;
      for (std::size_t s = 0; s < n_species; ++s) {
        Four values{a[s], b[s], c[s], d[s]};
        if (i > 0)
          values -= *reinterpret_cast<const Four *>(&first[s][lane]);
        *reinterpret_cast<Four *>(&nodal[s][lane]) = values;
      }
    }
}

} // namespace

PointFunction::PointFunction(const std::vector<Expr> &outputs, Scope scope)
    : outputs_(outputs), scope_(scope), inputs_(point_inputs(outputs)),
      function_(outputs, inputs_) {
  for (const Symbol symbol : symbols_of(outputs))
    if (symbol.kind == Symbol::Kind::species) {
      const std::size_t s = without_site(whole_of(symbol)).index;
      parts_used_.resize(std::max(parts_used_.size(), s + 1));
      parts_used_[s] =
          std::max<std::size_t>(parts_used_[s], part_of(symbol) + 1);
    }
}

void PointFunction::interpolate(const ElementBlock &block, const Lanes *nodal,
                                std::size_t n_species, Lanes *parts) const {
  const Table &shapes = block.shapes_of_differences;
  const std::size_t n = shapes.n_nodes;
  for (std::size_t s = 0; s < parts_used_.size(); ++s)
    multiply({shapes.entries.data(), n, parts_used_[s] * shapes.n_points, n},
             nodal + s, n_species, parts + s * block.n_parts * shapes.n_points,
             1);
}

void PointFunction::evaluate(ElementBlock &block, const State &state,
                             ThreadPool &pool, const Visitor &visit) const {
  std::vector<InputSource> sources;
  sources.reserve(inputs_.size());
  for (const Expr input : inputs_)
    sources.push_back(source_of(input, block, state, scope_));

  const bool by_point = scope_ == Scope::point;
  const std::size_t n_nodes = block.shapes.n_nodes;
  const std::size_t n_points = by_point ? block.shapes.n_points : 1;
  const std::size_t n_outputs = outputs_.size();
  const std::size_t n_nodal_rows = n_nodes * state.n_species;
  const std::size_t n_part_rows =
      by_point ? parts_used_.size() * block.n_parts * n_points : 0;
  block.for_each_batch(pool, [&](std::size_t batch) {
    thread_local std::vector<Lanes> scratch;
    thread_local std::vector<Program::Column> columns;
    thread_local std::vector<double *> outputs;
    Lanes *nodal =
        at_least(n_nodal_rows + n_part_rows + n_outputs * n_points, scratch);
    Lanes *parts = by_point ? nodal + n_nodal_rows : nodal;
    Lanes *results = nodal + n_nodal_rows + n_part_rows;
    columns.resize(sources.size());
    outputs.resize(n_outputs);

    if (!parts_used_.empty())
      with_species_count(state.n_species, [&](auto count) {
        gather_nodes(count, state.u.data(),
                     &block.local_indices[batch * batch_size * n_nodes],
                     n_nodes, nodal);
      });
    if (by_point)
      interpolate(block, nodal, state.n_species, parts);
    for (std::size_t q = 0; q < n_points; ++q) {
      for (std::size_t k = 0; k < sources.size(); ++k)
        columns[k] = sources[k].column(batch, q, parts);
      for (std::size_t k = 0; k < n_outputs; ++k)
        outputs[k] = results[k * n_points + q].data();
      function_.evaluate(columns, outputs, batch_size);
    }
    visit(batch, results);
  });
}

} // namespace warren::continuum
