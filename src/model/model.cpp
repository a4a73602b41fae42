#include "model/model.hpp"

#include "symbolic/print.hpp"

namespace warren {

std::vector<double> Model::parameter_values() const {
  std::vector<double> values;
  values.reserve(parameters.size());
  for (const Parameter &parameter : parameters)
    values.push_back(parameter.value);
  return values;
}

Expr Model::with_parameter_values(Expr expression) const {
  return substitute(expression, [this](Symbol symbol) -> Expr {
    if (symbol.kind == Symbol::Kind::parameter)
      return parameters.at(symbol.index).value;
    return symbol;
  });
}

std::string Model::name_of(Symbol symbol) const {
  switch (symbol.kind) {
  case Symbol::Kind::species:
    return species.at(symbol.index);
  case Symbol::Kind::field:
    return fields.at(symbol.index).name;
  case Symbol::Kind::parameter:
    return parameters.at(symbol.index).name;
  case Symbol::Kind::time:
    return short_time_name ? "t" : "time";
  case Symbol::Kind::position:
    return std::string(short_position_names ? "" : "pos_") +
           "xyz"[symbol.index];
  case Symbol::Kind::uniform_draw:
    return "rand()";
  case Symbol::Kind::normal_draw:
    break;
  }
  return "randn()";
}

std::string Model::print(Expr expression) const {
  return warren::print(expression,
                       [this](Symbol symbol) { return name_of(symbol); });
}

} // namespace warren
