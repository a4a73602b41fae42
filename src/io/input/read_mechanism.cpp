// rule = side ("->" | "<->") side
// side = "0" | term {"+" term}
// term = [count ["*"]] name ["'"]

#include <cmath>

#include <fmt/core.h>

#include "io/input/readers.hpp"
#include "io/input/table.hpp"

namespace warren {
namespace {

class RuleParser {
public:
  RuleParser(const SourceText &source, const Names &names)
      : source_(source), names_(names),
        tokens_(tokenize(source, Exponents::none)) {}

  void read_into(Mechanism &mechanism) {
    mechanism.forward.left = side();
    mechanism.reversible = accept("<->");
    if (!mechanism.reversible && !accept("->"))
      refuse("'+', or an arrow ('->' or '<->')");
    mechanism.forward.right = side();
    if (next().is("->") || next().is("<->"))
      fail("a rule has one arrow. Give each step its own [[mechanism]].");
    if (next().kind != Token::Kind::end)
      refuse("'+' or the end");
  }

private:
  static constexpr int largest_count = 1000;
  static constexpr std::size_t most_terms = 100;

  [[nodiscard]] const Token &next() const { return tokens_[at_]; }

  bool accept(std::string_view sign) {
    if (!next().is(sign))
      return false;
    ++at_;
    return true;
  }

  std::vector<Participant> side() {
    std::vector<Participant> terms;
    const bool zero =
        next().is("0") && tokens_[at_ + 1].kind != Token::Kind::name;
    if (zero || next().is("∅")) {
      ++at_;
      return terms;
    }
    do {
      if (terms.size() == most_terms)
        fail(fmt::format("this passes the limit of {} terms on one side of a "
                         "rule. Put factors in the rate, or use [kinetics].",
                         most_terms));
      terms.push_back(term());
    } while (accept("+"));
    return terms;
  }

  int count() {
    if (next().kind != Token::Kind::number)
      return 1;
    const double number = next().value;
    if (number != std::floor(number) || number < 1 || number > largest_count)
      fail(
          fmt::format("a rule counts individuals, so {} must be a whole number "
                      "from 1 to {}. Put other factors in the rate, or use "
                      "[kinetics].",
                      next().text, largest_count));
    ++at_;
    accept("*");
    return static_cast<int>(number);
  }

  Participant term() {
    const int individuals = count();
    if (next().kind != Token::Kind::name)
      refuse("a name, or 0 for a side with nothing on it");
    const Token &name = tokens_[at_++];
    Participant result = names_.participant(
        {Mention::Kind::name, name.text, accept("'"), source_.at(name.offset)});
    result.count = individuals;
    return result;
  }

  [[noreturn]] void fail(const std::string &message) const {
    throw InputError(source_.at(next().offset), message);
  }

  [[noreturn]] void refuse(std::string_view expected) const {
    fail(fmt::format("the rule {} where it needs {}. Rules look like "
                     "\"R + Z' -> R' + Z\", \"2 F -> 3 F\" or \"F -> 0\".",
                     next().kind == Token::Kind::end
                         ? "ends"
                         : "has \"" + next().text + "\"",
                     expected));
  }

  const SourceText &source_;
  const Names &names_;
  std::vector<Token> tokens_;
  std::size_t at_ = 0;
};

/// What one cell gains in a jump, the other must lose.
void check_conservation(const Mechanism &jump) {
  const Act &act = jump.forward;
  for (const auto *side : {&act.left, &act.right})
    for (const Participant &term : *side) {
      const int made =
          term.species ? act.gain(*term.species) + act.gain(*term.species, true)
                       : 0;
      if (made != 0)
        throw InputError(
            jump.location,
            fmt::format("a jump must conserve each species over its two cells, "
                        "but \"{}\" {} {} {}. Balance the two sides, and put "
                        "births and deaths in a rule without primes.",
                        jump.rule, made > 0 ? "creates" : "destroys",
                        std::abs(made), term.name));
    }
}

Expr read_rate(const Value &value, bool is_jump, const Names &names) {
  const Expr rate = names.expression(value, is_jump ? Context::jump_rate
                                                    : Context::local_rate);
  const double number = names.value_of(rate).value_or(0);
  if (number < 0 || !std::isfinite(number))
    throw InputError(
        value.location(),
        fmt::format("a rate must be finite and not negative, but "
                    "this one is {}. For the opposite effect, swap "
                    "the sides of the rule.",
                    number));
  return rate;
}

} // namespace

Mechanism read_mechanism(const Value &value, const Names &names) {
  const Table table(value, "mechanism");
  const SourceText rule = table.require("rule").as_source();
  Mechanism mechanism{.rule = rule.text, .location = rule.location};
  if (const Value *name = table.find("name"))
    mechanism.name = name->as_text();
  RuleParser(rule, names).read_into(mechanism);
  if (mechanism.is_jump())
    check_conservation(mechanism);
  mechanism.forward.rate =
      read_rate(table.require("rate"), mechanism.is_jump(), names);
  return mechanism;
}

} // namespace warren
