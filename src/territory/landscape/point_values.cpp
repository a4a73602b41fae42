#include "territory/landscape/point_values.hpp"

#include <cassert>

namespace warren {

Expr with_formulas(Expr expression, const Model &model) {
  std::vector<Expr> fields;
  const auto write_out = [&](Symbol symbol) -> Expr {
    if (symbol.kind != Symbol::Kind::field)
      return symbol;
    const Expr formula = fields.at(symbol.index);
    return symbol.primed ? mirror(formula) : formula;
  };
  for (const Map &field : model.fields) {
    const Expr *formula = std::get_if<Expr>(&field.source);
    const bool is_stored = formula == nullptr ||
                           formula->uses(Symbol::Kind::uniform_draw) ||
                           formula->uses(Symbol::Kind::normal_draw);
    fields.push_back(is_stored ? Symbol::field(static_cast<int>(fields.size()))
                               : substitute(*formula, write_out));
  }
  return substitute(expression, write_out);
}

namespace {

double value_at(Symbol symbol, const CellState &state,
                const SamplePoint &point) {
  assert(!symbol.primed && !point.cells.empty());
  if (symbol.kind == Symbol::Kind::position)
    return point.position[symbol.index];
  // Differences from the first cell keep a constant exactly constant.
  const double first = state.value_of(symbol, point.cells.front().cell);
  double change = 0;
  for (const auto &[cell, weight] : point.cells)
    change += weight * (state.value_of(symbol, cell) - first);
  return first + change;
}

} // namespace

std::vector<double> evaluate_at_points(Expr expression, const CellState &state,
                                       std::span<const SamplePoint> points) {
  expression = with_formulas(expression, state.model);
  const std::vector<Symbol> symbols = symbols_of(expression);
  std::vector<std::vector<double>> inputs(symbols.size());
  std::vector<Program::Column> columns;
  for (std::size_t k = 0; k < symbols.size(); ++k) {
    for (const SamplePoint &point : points)
      inputs[k].push_back(value_at(symbols[k], state, point));
    columns.push_back({inputs[k].data()});
  }
  std::vector<double> values(points.size());
  double *const row = values.data();
  Program({&expression, 1}, std::vector<Expr>(symbols.begin(), symbols.end()))
      .evaluate(columns, {&row, 1}, values.size());
  return values;
}

} // namespace warren
