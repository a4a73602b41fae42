#include "symbolic/parse.hpp"

#include <algorithm>
#include <array>

#include <fmt/core.h>

#include "base/text.hpp"

namespace warren {
namespace {

constexpr std::array comparisons{Op::less,    Op::less_equal,
                                 Op::greater, Op::greater_equal,
                                 Op::equal,   Op::not_equal};

/// Signs from other languages and from paper, and what to type for them.
constexpr auto foreign_signs =
    std::to_array<std::pair<std::string_view, std::string_view>>({
        {"=", "Give the right-hand side alone, or compare with '=='."},
        {"&& &", "Write 'and'."},
        {"|| |", "Write 'or', or abs(...) for a magnitude."},
        {"! ~", "Write 'not'."},
        {"~= <>", "Write '!='."},
        {"%", "Write mod(a, b) for a remainder, and 0.05 for 5%."},
        {"? :", "Write if(condition, a, b)."},
        {"[ ] { }", "Use round brackets."},
        {",", "Write decimals with a point, as in 0.5; commas only separate a "
              "function's arguments."},
        {".", "Multiply with '*', and write decimals as in 0.5."},
        {"'", "A prime goes once, straight after a name, as in R'."},
        {"#", "Put a comment after the closing quote."},
        {"-> <->", "Arrows belong in the rule of a [[mechanism]]."},
    });

std::string_view remedy_for_sign(const std::string &sign) {
  for (const auto &[signs, remedy] : foreign_signs)
    if (fmt::format(" {} ", signs).find(" " + sign + " ") != std::string::npos)
      return remedy;
  return {};
}

const OpInfo *find_function(std::string_view name) {
  const auto found = std::ranges::find(functions(), name, &OpInfo::name);
  return found == functions().end() ? nullptr : &*found;
}

std::string remedy_for_unknown_function(const std::string &name) {
  if (name == "ln")
    return "The natural logarithm is log(...).";
  if (name == "ifelse" || name == "where")
    return "Write if(condition, a, b).";
  std::vector<std::string> known{"rand", "randn"};
  for (const OpInfo &function : functions())
    known.emplace_back(function.name);
  return fmt::format("To multiply, write {}*(...). {}", name,
                     suggest(name, known));
}

/// Recursive descent, with one method for each level of precedence.
class Parser {
public:
  explicit Parser(const SourceText &source)
      : source_(source), tokens_(tokenize(source, Exponents::allowed)) {}

  std::vector<Formula::Step> run() {
    if (next().kind == Token::Kind::end)
      fail(next(), "the expression is empty. Write a number, such as 0, or a "
                   "formula.");
    disjunction();
    if (next().kind != Token::Kind::end)
      refuse_after_value();
    return std::move(steps_);
  }

private:
  static constexpr int deepest = 200;

  [[nodiscard]] const Token &next() const { return tokens_[at_]; }
  [[nodiscard]] const Token &previous() const { return tokens_[at_ - 1]; }

  bool accept(std::string_view spelling) {
    const bool found = next().is(spelling);
    at_ += found ? 1 : 0;
    return found;
  }

  std::optional<Op> accept_any(std::span<const Op> choices) {
    for (const Op op : choices)
      if (accept(describe(op).name))
        return op;
    return std::nullopt;
  }

  void emit(Op op, const Token &token) {
    steps_.emplace_back(Formula::Operation{op, source_.at(token.offset)});
  }

  /// Every way back into the grammar passes here, which bounds the stack.
  void nested(void (Parser::*level)()) {
    if (++depth_ > deepest)
      fail(next(), fmt::format("the expression is nested more than {} deep. "
                               "Give its parts names in [definitions].",
                               deepest));
    (this->*level)();
    --depth_;
  }

  void left_to_right(std::span<const Op> operators, void (Parser::*operand)()) {
    (this->*operand)();
    while (const auto op = accept_any(operators)) {
      const Token &sign = previous();
      (this->*operand)();
      emit(*op, sign);
    }
  }

  void disjunction() {
    left_to_right(std::array{Op::logical_or}, &Parser::conjunction);
  }

  void conjunction() {
    left_to_right(std::array{Op::logical_and}, &Parser::negation);
  }

  void negation() {
    const Token &word = next();
    if (!accept("not")) {
      comparison();
      return;
    }
    nested(&Parser::negation);
    emit(Op::logical_not, word);
  }

  void comparison() {
    sum();
    if (const auto op = accept_any(comparisons)) {
      const Token &sign = previous();
      sum();
      emit(*op, sign);
      if (accept_any(comparisons))
        fail(previous(), "comparisons cannot be chained. For a < x < b, write "
                         "a < x and x < b.");
    }
  }

  void sum() {
    left_to_right(std::array{Op::add, Op::subtract}, &Parser::product);
  }

  void product() {
    left_to_right(std::array{Op::multiply, Op::divide}, &Parser::signed_power);
  }

  /// -2^2 is -(2^2), 2^3^2 is 2^(3^2), and 2^-1 needs no brackets.
  void signed_power() {
    if (const auto op = accept_any(std::array{Op::add, Op::subtract})) {
      const Token &sign = previous();
      nested(&Parser::signed_power);
      if (op == Op::subtract)
        emit(Op::negate, sign);
      return;
    }
    value();
    if (accept("^")) {
      const Token &sign = previous();
      nested(&Parser::signed_power);
      emit(Op::pow, sign);
    }
  }

  void value() {
    const Token &token = next();
    if (token.kind == Token::Kind::number) {
      ++at_;
      steps_.emplace_back(token.value);
    } else if (accept("(")) {
      nested(&Parser::disjunction);
      close(token);
    } else if (token.kind == Token::Kind::name && !token.is("and") &&
               !token.is("or") && !token.is("not")) {
      ++at_;
      if (next().is("("))
        call(token);
      else
        steps_.emplace_back(Mention{Mention::Kind::name, token.text,
                                    accept("'"), source_.at(token.offset)});
    } else {
      refuse_as_value();
    }
  }

  void close(const Token &opening) {
    if (next().kind == Token::Kind::end)
      fail(opening, "this '(' is never closed. Add the missing ')'.");
    if (!accept(")"))
      refuse_after_value();
  }

  int arguments() {
    const Token &opening = tokens_[at_++];
    int count = 0;
    if (!next().is(")"))
      do {
        nested(&Parser::disjunction);
        ++count;
      } while (accept(","));
    close(opening);
    return count;
  }

  void call(const Token &name) {
    if (!is_function(name.text))
      fail(name, fmt::format("'{}' is not a function. {}", name.text,
                             remedy_for_unknown_function(name.text)));
    const int given = arguments();
    const OpInfo *function = find_function(name.text);
    if (function == nullptr) {
      if (given != 0)
        fail(name, fmt::format("{0}() takes no arguments. Shift and scale it "
                               "instead, as in 1 + 0.1*{0}().",
                               name.text));
      steps_.emplace_back(Mention{name.is("rand") ? Mention::Kind::uniform_draw
                                                  : Mention::Kind::normal_draw,
                                  name.text, false, source_.at(name.offset)});
      return;
    }
    const int arity = function->arity;
    const bool takes_more = function->op == Op::min || function->op == Op::max;
    if (given < arity || (given > arity && !takes_more)) {
      constexpr std::array examples{"a", "a, b", "condition, a, b"};
      fail(name,
           fmt::format("{0} takes {1}{2} argument{3}, but has {4}. Write "
                       "{0}({5}).",
                       name.text, takes_more ? "at least " : "", arity,
                       arity == 1 ? "" : "s", given, examples.at(arity - 1)));
    }
    for (int n = arity; n <= given; ++n)
      emit(function->op, name);
  }

  [[noreturn]] void fail(const Token &token, const std::string &message) const {
    throw InputError(source_.at(token.offset), message);
  }

  void refuse_if_foreign() const {
    const std::string_view remedy = remedy_for_sign(next().text);
    if (!remedy.empty())
      fail(next(),
           fmt::format("{} cannot stand here. {}",
                       next().is("'") ? "a prime" : "'" + next().text + "'",
                       remedy));
  }

  [[noreturn]] void refuse_as_value() const {
    if (next().kind == Token::Kind::end)
      fail(previous(), fmt::format("the expression ends after '{}'. Add what "
                                   "should follow, or delete it.",
                                   previous().text));
    if (next().is("not"))
      fail(next(), "'not' cannot stand inside arithmetic. Put brackets round "
                   "it, as in 2*(not a).");
    if (!next().is(","))
      refuse_if_foreign();
    fail(next(), fmt::format("a value is missing before '{}'. Put a number, a "
                             "name or a bracket there.",
                             next().text));
  }

  [[noreturn]] void refuse_after_value() const {
    const Token &token = next();
    if (token.is(")"))
      fail(token,
           "this ')' closes nothing. Delete it, or add the missing '('.");
    refuse_if_foreign();
    if (token.kind == Token::Kind::sign && !token.is("("))
      fail(token, fmt::format("'{}' has no meaning in an expression. The "
                              "operators are + - * / ^ < <= > >= == != and or "
                              "not.",
                              token.text));
    fail(token,
         fmt::format("an operator is missing between '{0}' and '{1}'. "
                     "To multiply, write {0}*{1}{2}.",
                     previous().text, token.text, token.is("(") ? "...)" : ""));
  }

  const SourceText &source_;
  std::vector<Token> tokens_;
  std::size_t at_ = 0;
  int depth_ = 0;
  std::vector<Formula::Step> steps_;
};

} // namespace

Formula::Formula(const SourceText &source) : steps_(Parser(source).run()) {}

Expr Formula::build(
    const std::function<Expr(const Mention &)> &meaning_of) const {
  std::vector<Expr> stack;
  for (const Step &step : steps_) {
    if (const auto *number = std::get_if<double>(&step)) {
      stack.emplace_back(*number);
    } else if (const auto *mention = std::get_if<Mention>(&step)) {
      stack.push_back(meaning_of(*mention));
    } else {
      const Op op = std::get<Operation>(step).op;
      const auto arity = static_cast<std::size_t>(describe(op).arity);
      const Expr result = Expr::apply(op, std::span(stack).last(arity));
      stack.resize(stack.size() - arity + 1);
      stack.back() = result;
    }
  }
  return stack.back();
}

bool is_function(std::string_view name) {
  return name == "rand" || name == "randn" || find_function(name) != nullptr;
}

} // namespace warren
