#include "territory/landscape/cell_evaluator.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "base/random.hpp"
#include "base/text.hpp"
#include "territory/domain/vertices.hpp"

namespace warren {
namespace {

/// The local symbols, and the largest parts that are the same in every cell.
std::vector<Expr> inputs_of(std::span<const Expr> expressions) {
  std::vector<Expr> inputs;
  nodes_above(expressions, [&](Expr node) {
    const bool is_input = node.is_uniform() || node.op() == Op::symbol;
    if (is_input)
      inputs.push_back(node);
    return is_input;
  });
  return inputs;
}

/// The stored values of a species or a field; null for other symbols.
const CellValues *stored_values(Symbol symbol, const CellState &state) {
  if (symbol.kind == Symbol::Kind::species)
    return &state.densities.at(symbol.index);
  if (symbol.kind == Symbol::Kind::field)
    return &state.fields.at(symbol.index);
  return nullptr;
}

double uniform_value(Expr expression, const CellState &state) {
  return evaluate(expression,
                  [&](Symbol symbol) { return state.value_of(symbol, 0); });
}

/// One coordinate of Box::centre() for the cells from `first` on, but with no
/// division for each.
void list_centres(const Box &box, int axis, std::int64_t first,
                  std::span<double> coordinates) {
  std::int64_t stride = 1;
  for (int before = 0; before < axis; ++before)
    stride *= box.cells[before];
  const double origin = axis < box.dimension ? box.origin[axis] : 0;
  const double spacing = axis < box.dimension ? box.spacing(axis) : 0;
  std::int64_t index = box.index_of(first)[axis];
  std::int64_t within = first % stride;
  for (double &coordinate : coordinates) {
    coordinate = origin + (static_cast<double>(index) + 0.5) * spacing;
    if (++within == stride) {
      within = 0;
      index = index + 1 == box.cells[axis] ? 0 : index + 1;
    }
  }
}

} // namespace

double CellState::value_of(Symbol symbol, std::int64_t cell) const {
  const auto key = [&] {
    return mix(mix(model.seed, static_cast<std::uint64_t>(symbol.kind)),
               symbol.index);
  };
  switch (symbol.kind) {
  case Symbol::Kind::species:
    return densities[symbol.index][cell];
  case Symbol::Kind::field:
    return fields[symbol.index][cell];
  case Symbol::Kind::parameter:
    return model.parameters[symbol.index].value;
  case Symbol::Kind::position:
    return domain.position(cell)[symbol.index];
  case Symbol::Kind::uniform_draw:
    return uniform_draw(key(), cell);
  case Symbol::Kind::normal_draw:
    return normal_draw(key(), cell);
  case Symbol::Kind::time:
    break;
  }
  return time;
}

std::string CellState::describe_position(std::int64_t cell) const {
  std::vector<std::string> parts;
  parts.reserve(domain.dimension());
  for (int axis = 0; axis < domain.dimension(); ++axis)
    parts.push_back(fmt::format("{} = {:.9g}",
                                model.name_of(Symbol::position(axis)),
                                domain.position(cell)[axis]));
  return join(parts, ", ");
}

std::string CellState::describe(std::span<const Expr> expressions,
                                std::int64_t cell,
                                std::int64_t neighbour) const {
  std::vector<std::string> parts;
  for (const Symbol symbol : symbols_of(expressions))
    if (stored_values(symbol, *this) != nullptr)
      parts.push_back(
          fmt::format("{} = {:.6g}", model.print(symbol),
                      value_of(symbol, symbol.primed ? neighbour : cell)));
  return describe_position(cell) + (parts.empty() ? "" : ", where ") +
         join(parts, ", ");
}

CellEvaluator::CellEvaluator(std::span<const Expr> expressions,
                             const CellState &state)
    : state_(state), inputs_(inputs_of(expressions)),
      program_(expressions, inputs_), input_values_(inputs_.size()),
      columns_(inputs_.size()), results_(expressions.size()) {
  for (std::size_t i = 0; i < inputs_.size(); ++i)
    if (inputs_[i].is_uniform()) {
      input_values_[i] = {uniform_value(inputs_[i], state)};
      columns_[i] = {input_values_[i].data(), 0};
    }
}

const std::vector<CellValues> &CellEvaluator::on_cells(std::int64_t first) {
  const std::int64_t count =
      std::min(batch_size, state_.domain.n_cells() - first);
  for (std::size_t i = 0; i < inputs_.size(); ++i) {
    if (inputs_[i].is_uniform())
      continue;
    const Symbol symbol = inputs_[i].symbol();
    if (const CellValues *stored = stored_values(symbol, state_)) {
      columns_[i] = {stored->data() + first};
      continue;
    }
    input_values_[i].resize(count);
    const bool is_position = symbol.kind == Symbol::Kind::position;
    const std::span<const Point> vertices = vertices_of(state_.domain);
    if (const Box *box = state_.domain.box(); is_position && box != nullptr)
      list_centres(*box, symbol.index, first, input_values_[i]);
    else if (is_position && !vertices.empty())
      for (std::int64_t k = 0; k < count; ++k)
        input_values_[i][k] = vertices[first + k][symbol.index];
    else
      for (std::int64_t k = 0; k < count; ++k)
        input_values_[i][k] = state_.value_of(symbol, first + k);
    columns_[i] = {input_values_[i].data()};
  }
  return run(count);
}

const std::vector<CellValues> &
CellEvaluator::on_subset(const CellSubset &subset, std::size_t first) {
  const auto count = std::min<std::size_t>(batch_size, subset.size - first);
  for (std::size_t i = 0; i < inputs_.size(); ++i) {
    if (inputs_[i].is_uniform())
      continue;
    const Symbol symbol = inputs_[i].symbol();
    if (symbol.kind == Symbol::Kind::species) {
      columns_[i] = {subset.densities[symbol.index] + first};
      continue;
    }
    input_values_[i].resize(count);
    for (std::size_t k = 0; k < count; ++k)
      input_values_[i][k] =
          state_.value_of(symbol, subset.number_of(first + k));
    columns_[i] = {input_values_[i].data()};
  }
  return run(count);
}

const std::vector<CellValues> &
CellEvaluator::on_links(std::span<const std::int64_t> cells,
                        std::span<const std::int64_t> neighbours) {
  for (std::size_t i = 0; i < inputs_.size(); ++i) {
    if (inputs_[i].is_uniform())
      continue;
    const Symbol symbol = inputs_[i].symbol();
    const CellValues *stored = stored_values(symbol, state_);
    input_values_[i].resize(cells.size());
    std::ranges::transform(symbol.primed ? neighbours : cells,
                           input_values_[i].begin(), [&](std::int64_t cell) {
                             return stored != nullptr
                                        ? (*stored)[cell]
                                        : state_.value_of(symbol, cell);
                           });
    columns_[i] = {input_values_[i].data()};
  }
  return run(cells.size());
}

const std::vector<CellValues> &CellEvaluator::run(std::size_t count) {
  std::vector<double *> outputs;
  for (CellValues &result : results_) {
    result.resize(count);
    outputs.push_back(result.data());
  }
  program_.evaluate(columns_, outputs, count);
  return results_;
}

CellValues evaluate_everywhere(Expr expression, const CellState &state) {
  const std::int64_t n_cells = state.domain.n_cells();
  CellValues values;
  if (expression.is_uniform()) {
    values.assign(n_cells, uniform_value(expression, state));
    return values;
  }
  values.reserve(n_cells);
  CellEvaluator evaluator(std::span(&expression, 1), state);
  while (std::ssize(values) < n_cells) {
    const CellValues &batch = evaluator.on_cells(std::ssize(values))[0];
    values.insert(values.end(), batch.begin(), batch.end());
  }
  return values;
}

} // namespace warren
