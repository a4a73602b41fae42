#include "methods/stochastic/sites.hpp"

#include "methods/stochastic/stand_ins.hpp"
#include "territory/landscape/cell_evaluator.hpp"

namespace warren {
namespace {

CellState state_at_start(const Problem &problem) {
  return {problem.model, problem.domain, problem.landscape.fields,
          problem.landscape.initial, problem.start};
}

} // namespace

double Sites::in_cell(Symbol symbol, std::int64_t cell) const {
  const StandIns stand_ins(problem.model);
  if (symbol.kind != Symbol::Kind::field ||
      symbol.index < stand_ins.unit().index)
    return state_at_start(problem).value_of(symbol, cell);
  if (symbol.index == stand_ins.unit().index)
    return 1 / (individuals * problem.domain.cell_measure(cell));
  return holders.at(symbol.index - stand_ins.holder(0).index)[cell];
}

std::vector<double> Sites::evaluate(Expr expression) const {
  expression = problem.model.with_parameter_values(expression);
  const std::vector<Symbol> symbols = symbols_of(expression);
  std::vector<std::vector<double>> sampled(symbols.size());
  std::vector<Program::Column> columns;
  for (std::size_t k = 0; k < symbols.size(); ++k) {
    if (const auto found = given.find(symbols[k]); found != given.end()) {
      columns.push_back({found->second.data()});
      continue;
    }
    sampled[k].reserve(size());
    for (const std::int32_t cell : symbols[k].primed ? there : here)
      sampled[k].push_back(in_cell(symbols[k], cell));
    columns.push_back({sampled[k].data()});
  }
  std::vector<double> values(size());
  double *const row = values.data();
  Program({&expression, 1}, std::vector<Expr>(symbols.begin(), symbols.end()))
      .evaluate(columns, {&row, 1}, size());
  return values;
}

std::string describe_cell(const Problem &problem, std::int64_t cell) {
  if (const Patches *patches = problem.domain.patches())
    return "'" + patches->names[cell] + "'";
  return state_at_start(problem).describe_position(cell);
}

} // namespace warren
