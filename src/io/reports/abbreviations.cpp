#include "io/reports/abbreviations.hpp"

#include <algorithm>

#include "symbolic/print.hpp"

namespace warren {

Abbreviations::Abbreviations(const Model &model) : model_(model) {
  const auto avoid = [&](const std::string &name) {
    while (name.starts_with(prefix_))
      prefix_ += '_';
  };
  std::ranges::for_each(model.species, avoid);
  std::ranges::for_each(model.parameters, avoid, &Parameter::name);
  std::ranges::for_each(model.fields, avoid, &Map::name);
}

Expr Abbreviations::shorten(Expr expression) {
  constexpr double longest_written_out = 5000; // In numbers, names and signs.
  constexpr double longest_part = 24;
  if (expression.written_size() <= longest_written_out)
    return expression;
  const auto is_done = [&](Expr node) { return shortened_.contains(node); };
  for (const Expr node : nodes_above(std::span(&expression, 1), is_done)) {
    std::vector<Expr> operands;
    for (const Expr operand : node.operands())
      operands.push_back(shortened_.at(operand));
    Expr part = operands.empty() ? node : Expr::apply(node.op(), operands);
    if (part.written_size() > longest_part) {
      const auto index = static_cast<int>(definitions_.size());
      definitions_.emplace_back(prefix_ + std::to_string(index + 1),
                                text_of(part));
      part = Symbol{Symbol::Kind::normal_draw, index};
    }
    shortened_.emplace(node, part);
  }
  return shortened_.at(expression);
}

std::string Abbreviations::name_of(Symbol symbol) const {
  return symbol.kind == Symbol::Kind::normal_draw
             ? definitions_.at(symbol.index).first
             : model_.name_of(symbol);
}

std::string Abbreviations::text_of(Expr shortened) const {
  return warren::print(shortened,
                       [this](Symbol symbol) { return name_of(symbol); });
}

std::string Abbreviations::print(Expr expression) {
  return text_of(shorten(expression));
}

} // namespace warren
