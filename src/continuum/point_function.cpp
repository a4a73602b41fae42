#include "point_function.hpp"

#include "point_symbols.hpp"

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

/// Where an input's values are. With no `stored` rows, it is a uniform number
/// or else lies at `first_row` among the species' parts.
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
    return {stored->rows[batch * n + (n > 1 ? q : 0)].data()};
  }
};

InputSource source_of(Expr input, ElementBlock &block, const State &state) {
  if (input.is_uniform())
    return {evaluate(input, [&](Symbol symbol) {
      return symbol.kind == Symbol::Kind::time
                 ? state.time
                 : state.model.parameters[symbol.index].value;
    })};
  const Symbol symbol = input.symbol();
  if (symbol.kind != Symbol::Kind::species)
    return {.stored = &block.stored(symbol)};
  return {.first_row =
              (whole_of(symbol).index * block.n_parts + part_of(symbol)) *
              block.shapes.n_points};
}

} // namespace

PointFunction::PointFunction(const std::vector<Expr> &outputs)
    : n_outputs_(outputs.size()), inputs_(point_inputs(outputs)),
      function_(outputs, inputs_) {
  for (const Symbol symbol : symbols_of(outputs))
    if (symbol.kind == Symbol::Kind::species) {
      const std::size_t s = whole_of(symbol).index;
      parts_used_.resize(std::max(parts_used_.size(), s + 1));
      parts_used_[s] =
          std::max<std::size_t>(parts_used_[s], part_of(symbol) + 1);
    }
}

void PointFunction::interpolate(const ElementBlock &block, const State &state,
                                std::size_t batch, Lanes *parts) const {
  const Table &shapes = block.shapes;
  const std::size_t n = shapes.n_nodes;
  thread_local std::vector<Lanes> scratch;
  Lanes *nodal = at_least(n, scratch);
  const std::int32_t *places = &block.places[batch * batch_size * n];
  for (std::size_t s = 0; s < parts_used_.size(); ++s) {
    if (parts_used_[s] == 0)
      continue;
    const double *u = state.u.data() + s;
    for (std::size_t i = 0; i < n; ++i)
      for (std::size_t lane = 0; lane < batch_size; ++lane)
        nodal[i][lane] = u[places[lane * n + i] * state.n_species];
    multiply({shapes.entries.data(), n, parts_used_[s] * shapes.n_points, n},
             nodal, 1, parts + s * block.n_parts * shapes.n_points, 1);
  }
}

void PointFunction::evaluate(ElementBlock &block, const State &state,
                             ThreadPool &pool, const Visitor &visit) const {
  std::vector<InputSource> sources;
  sources.reserve(inputs_.size());
  for (const Expr input : inputs_)
    sources.push_back(source_of(input, block, state));

  const std::size_t n_points = block.shapes.n_points;
  const std::size_t n_part_rows = parts_used_.size() * block.n_parts * n_points;
  block.for_each_batch(pool, [&](std::size_t batch) {
    thread_local std::vector<Lanes> scratch;
    thread_local std::vector<Program::Column> columns;
    thread_local std::vector<double *> outputs;
    Lanes *parts = at_least(n_part_rows + n_outputs_ * n_points, scratch);
    Lanes *results = parts + n_part_rows;
    columns.resize(sources.size());
    outputs.resize(n_outputs_);

    interpolate(block, state, batch, parts);
    for (std::size_t q = 0; q < n_points; ++q) {
      for (std::size_t k = 0; k < sources.size(); ++k)
        columns[k] = sources[k].column(batch, q, parts);
      for (std::size_t k = 0; k < n_outputs_; ++k)
        outputs[k] = results[k * n_points + q].data();
      function_.evaluate(columns, outputs, batch_size);
    }
    visit(batch, results);
  });
}

} // namespace warren::continuum
