#include "methods/common/node_functions.hpp"

#include <algorithm>
#include <numeric>

namespace warren {

std::vector<std::size_t> Nodes::all() const {
  std::vector<std::size_t> indices(count);
  std::iota(indices.begin(), indices.end(), 0);
  return indices;
}

NodeFunctions::NodeFunctions(std::span<const Expr> expressions,
                             const Model &model, const Nodes &nodes,
                             std::span<const std::size_t> chosen)
    : model_(model) {
  for (int s = 0; s < model.n_species(); ++s)
    inputs_.emplace_back(Symbol::species(s));
  for (const Symbol symbol : symbols_of(expressions))
    if (symbol.is_local() && symbol.kind != Symbol::Kind::species) {
      inputs_.emplace_back(symbol);
      maps_.push_back(nodes.values(symbol, chosen));
    }
  inputs_.emplace_back(Symbol::time());
  point_.resize(inputs_.size());
}

Program NodeFunctions::program_for(std::vector<Expr> outputs) const {
  for (Expr &output : outputs)
    output = model_.with_parameter_values(output);
  return {outputs, inputs_};
}

void NodeFunctions::evaluate(const Program &program, std::size_t index,
                             double time, std::span<const double> u,
                             std::span<double> outputs) {
  auto next = std::ranges::copy(u, point_.begin()).out;
  for (const std::vector<double> &map : maps_)
    *next++ = map[index];
  *next = time;
  program.evaluate(point_, outputs);
}

void NodeFunctions::evaluate(const Program &program, std::size_t first,
                             std::size_t count, double time, const StateView &u,
                             std::span<double> outputs) const {
  std::vector<Program::Column> columns;
  columns.reserve(inputs_.size());
  for (int s = 0; s < model_.n_species(); ++s)
    columns.push_back({&u(first, s), u.node_stride});
  for (const std::vector<double> &map : maps_)
    columns.push_back({&map[first]});
  columns.push_back({&time, 0});
  std::vector<double *> rows(outputs.size() / count);
  for (std::size_t k = 0; k < rows.size(); ++k)
    rows[k] = &outputs[k * count];
  program.evaluate(columns, rows, count);
}

} // namespace warren
