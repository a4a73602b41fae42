#include "methods/continuum/maps.hpp"

#include <cassert>

#include <fmt/core.h>

#include "base/text.hpp"
#include "methods/continuum/fetch_elements.hpp"
#include "methods/continuum/point_symbols.hpp"
#include "symbolic/program.hpp"

namespace warren::continuum {

Maps::Maps(const Problem &problem, const DofHandler &dofs)
    : problem_(problem), dofs_(dofs) {
  const Landscape &landscape = problem.landscape;
  for (std::size_t f = 0; f < model().fields.size(); ++f) {
    const auto *formula = std::get_if<Expr>(&model().fields[f].source);
    if (!landscape.zone_values[f].empty())
      fields_.push_back({Field::Kind::by_zone, landscape.zone_values[f]});
    else if (formula != nullptr && !is_by_cell(*formula))
      fields_.push_back({Field::Kind::formula, {}, written_out(*formula)});
    else
      add_by_cell(landscape.fields[f]);
  }
}

Symbol Maps::add_by_cell(CellValues values) {
  fields_.push_back({Field::Kind::by_cell, std::move(values)});
  return Symbol::field(static_cast<int>(fields_.size()) - 1);
}

Symbol Maps::add_by_node(std::vector<double> values) {
  fields_.push_back({Field::Kind::by_node, std::move(values)});
  return Symbol::field(static_cast<int>(fields_.size()) - 1);
}

Expr Maps::written_out(Expr expression) const {
  return substitute(expression, [&](Symbol symbol) -> Expr {
    if (symbol.kind == Symbol::Kind::field && part_of(symbol) == 0 &&
        fields_[symbol.index].kind == Field::Kind::formula)
      return fields_[symbol.index].formula;
    return symbol;
  });
}

bool Maps::is_by_cell(Expr expression) const {
  return std::ranges::any_of(symbols_of(expression), [&](Symbol symbol) {
    return symbol.kind == Symbol::Kind::uniform_draw ||
           symbol.kind == Symbol::Kind::normal_draw ||
           (symbol.kind == Symbol::Kind::field &&
            fields_[symbol.index].kind == Field::Kind::by_cell);
  });
}

CornerValues Maps::at_corners(Symbol symbol, std::int32_t element) const {
  const Mesh &mesh = dofs_.mesh();
  const auto corners = mesh.elements.corners(element);
  const auto value_at = [&](std::size_t k) {
    if (symbol.kind == Symbol::Kind::position)
      return mesh.vertices[corners[k]][symbol.index];
    const Field &field = fields_[symbol.index];
    assert(field.kind != Field::Kind::formula);
    if (field.kind == Field::Kind::by_zone)
      return field.values[mesh.zone[element]];
    if (field.kind == Field::Kind::by_node)
      return field.values[dofs_.nodes(element)[k]];
    return field
        .values[dofs_.domain().box() != nullptr ? element
                                                : mesh.cell_of(corners[k])];
  };
  CornerValues values{};
  for (std::size_t k = 0; k < corners.size(); ++k)
    values[k] = value_at(k);
  return values;
}

void Maps::sample_symbol(Symbol symbol, std::int32_t element,
                         const Table &linear, double time,
                         double *values) const {
  if (!symbol.is_local()) {
    std::fill_n(values, linear.n_points,
                symbol.kind == Symbol::Kind::time
                    ? time
                    : model().parameters[symbol.index].value);
    return;
  }
  // Differences from the first corner keep a constant exactly constant.
  const CornerValues corners = at_corners(whole_of(symbol), element);
  const int part = part_of(symbol);
  for (std::size_t q = 0; q < linear.n_points; ++q) {
    double change = 0;
    for (std::size_t k = 1; k < linear.n_nodes; ++k)
      change += linear.row(part, q)[k] * (corners[k] - corners[0]);
    values[q] = part == 0 ? corners[0] + change : change;
  }
}

std::vector<double> Maps::sample(Expr expression,
                                 std::span<const std::int32_t> elements,
                                 const Table &linear, double time) const {
  const Expr formula = written_out(expression);
  const std::vector<Symbol> symbols = symbols_of(formula);
  const Program program({&formula, 1},
                        std::vector<Expr>(symbols.begin(), symbols.end()));

  const std::size_t n = linear.n_points;
  const std::size_t at_once = 1 + 1024 / n;
  std::vector<double> inputs(symbols.size() * at_once * n);
  std::vector<Program::Column> columns;
  for (std::size_t k = 0; k < symbols.size(); ++k)
    columns.push_back({&inputs[k * at_once * n]});

  std::vector<double> values(elements.size() * n);
  for (std::size_t first = 0; first < elements.size(); first += at_once) {
    const std::size_t count = std::min(at_once, elements.size() - first);
    for (std::size_t e = 0; e < count; ++e) {
      fetch_elements(dofs_, elements, first + e);
      for (std::size_t k = 0; k < symbols.size(); ++k)
        sample_symbol(symbols[k], elements[first + e], linear, time,
                      &inputs[(k * at_once + e) * n]);
    }
    double *const output = &values[first * n];
    program.evaluate(columns, {&output, 1}, count * n);
  }
  return values;
}

std::string Maps::describe(const Point &point) const {
  std::vector<std::string> parts;
  parts.reserve(dofs_.dimension());
  for (int axis = 0; axis < dofs_.dimension(); ++axis)
    parts.push_back(fmt::format(
        "{} = {:.9g}", model().name_of(Symbol::position(axis)), point[axis]));
  return join(parts, ", ");
}

} // namespace warren::continuum
