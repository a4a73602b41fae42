// Any text as an expression. What is printed must read back to the same value.

#include <cmath>

#include "fuzz.hpp"
#include "symbolic/parse.hpp"
#include "symbolic/print.hpp"

namespace warren::fuzz {
namespace {

/// Every name is one of the species a, b, c and d.
Expr parsed(std::string_view text) {
  return Formula(SourceText{std::string(text), {"fuzz", 1}})
      .build([](const Mention &mention) {
        const int letter = static_cast<unsigned char>(mention.name[0]);
        return Symbol{Symbol::Kind::species, (letter + 3) % 4, mention.primed};
      });
}

double value_of(Expr expression) {
  return evaluate(expression, [](Symbol symbol) {
    return symbol.index + (symbol.primed ? -1.25 : 0.75);
  });
}

} // namespace

void try_expression(std::string_view bytes) {
  const Expr expression = parsed(bytes);
  const std::string text = print(expression, [](Symbol symbol) {
    return std::string(1, "abcd"[symbol.index]);
  });
  for (const Expr node : nodes_of(expression))
    if (!std::isfinite(value_of(node)))
      return;
  try {
    require(value_of(parsed(text)) == value_of(expression),
            "the printed text has the same value");
  } catch (const InputError &error) {
    require(std::string_view(error.what()).find("nested") != std::string::npos,
            "the printed text can be read");
  }
}

} // namespace warren::fuzz
