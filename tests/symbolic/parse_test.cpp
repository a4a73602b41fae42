#include "symbolic/parse.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <random>

#include <gmock/gmock.h>

#include "symbolic/print.hpp"

namespace warren {
namespace {

using ::testing::HasSubstr;

const std::vector<std::string> names{"a", "b", "α", "兔"};

Expr parse(const std::string &text) {
  SourceText source{text, {"f", 1, 1}};
  for (std::size_t i = 0; i <= text.size(); ++i)
    source.places.push_back({1, static_cast<int>(i) + 1});
  return Formula(source).build([](const Mention &mention) -> Expr {
    const auto index = std::ranges::find(names, mention.name) - names.begin();
    return Symbol{Symbol::Kind::species, static_cast<int>(index),
                  mention.primed};
  });
}

/// With a = 2, b = 3, α = 5 and 兔 = 7; a prime halves them.
double value_of(Expr expression) {
  return evaluate(expression, [](Symbol symbol) {
    return std::array{2, 3, 5, 7}.at(symbol.index) * (symbol.primed ? 0.5 : 1);
  });
}

std::string complaint(const std::string &text) {
  try {
    parse(text);
  } catch (const InputError &error) {
    return error.what();
  }
  return "accepted";
}

std::string repeated(const std::string &part, int times) {
  std::string text;
  for (int i = 0; i < times; ++i)
    text += part;
  return text;
}

struct Reading {
  const char *text;
  double value;
};

void expect_readings(std::initializer_list<Reading> readings) {
  for (const auto &[text, value] : readings)
    EXPECT_DOUBLE_EQ(value_of(parse(text)), value) << text;
}

TEST(Parse, PrecedenceIsThatOfMathematics) {
  expect_readings({{"-2^2", -4},
                   {"2^3^2", 512},
                   {"2**3**2", 512},
                   {"2^-1", 0.5},
                   {"8/4/2", 1},
                   {"1/2", 0.5},
                   {"-a^2", -4},
                   {"(-a)^2", 4},
                   {"a^-a*b", 0.75},
                   {"a^-a^a", 0.0625},
                   {"a - b - α", -6},
                   {"a/b*b", 2},
                   {"a + b*α", 17},
                   {"a*-b", -6},
                   {"a - -b + +1", 6},
                   {"a' + b", 4},
                   {"兔'^2", 12.25}});
}

TEST(Parse, ConditionsGiveOneOrZeroAndBindLoosely) {
  expect_readings({{"a + 1 == b", 1},
                   {"a != b", 1},
                   {"a<-b", 0},
                   {"(a <= 2) + (a >= 2) + (a < 2) + (a > 2)", 2},
                   {"not a > b", 1},
                   {"not a and 0", 0},
                   {"not not a", 1},
                   {"a or b and 0", 1},
                   {"if(a > b, 10, 20)", 20}});
}

TEST(Parse, NumbersAndFunctionsReadAsInOtherLanguages) {
  expect_readings({{".5 + 5. + 1e2 + 1E-1 + 2e+1", 125.6},
                   {"log(exp(a)) + log10(1000)", 5},
                   {"atan2(1, 0)", std::acos(0.0)},
                   {"mod(-a, b)", 1},
                   {"pow(a, b)", 8},
                   {"min(b, α, a) + max(a, 兔, b, α)", 9},
                   {"sqrt (\n4\t)", 2}});
}

TEST(Parse, SymbolsPastedFromAPaperKeepTheirMeaning) {
  expect_readings({{"a − b – 1", -2},
                   {"a×b·α÷2", 15},
                   {"−a²", -4},
                   {"a¹⁰*10⁻³", 1.024},
                   {"1e−2", 0.01},
                   {"a′ + b’", 2.5},
                   {"a\u00A0+\u2009b", 5},
                   {"(a ≤ 2) + (a ≥ 3) + (a ≠ b)", 2}});
}

TEST(Parse, MistakesGetTheirColumnAndARemedy) {
  const std::vector<std::array<const char *, 3>> mistakes{
      {"1 + 2a", "f:1:6:", "write 2*a"},
      {"2(a + b)", "f:1:2:", "write 2*(...)"},
      {"a(1 - b)", "f:1:1:", "write a*(...)"},
      {"a*(1 - (b)", "f:1:3:", "never closed"},
      {"a*b)", "f:1:4:", "closes nothing"},
      {"a = b", "f:1:3:", "'=='"},
      {"a && b", "f:1:3:", "'and'"},
      {"!a", "f:1:1:", "'not'"},
      {"0 < a < 1", "f:1:7:", "a < x and x < b"},
      {"1 + exp(a, b)", "f:1:5:", "exp takes 1 argument, but has 2"},
      {"if(a, b)", "f:1:1:", "if(condition, a, b)"},
      {"max(a)", "f:1:1:", "at least 2"},
      {"rand(1)", "f:1:1:", "no arguments"},
      {"sqr(a)", "f:1:1:", "Did you mean 'sqrt'?"},
      {"ln(a)", "f:1:1:", "log(...)"},
      {"a +", "f:1:3:", "ends after '+'"},
      {"a * / b", "f:1:5:", "a value is missing"},
      {" ", "f:1:2:", "empty"},
      {"0,5*a", "f:1:2:", "with a point"},
      {"a*[1 - b]", "f:1:3:", "round brackets"},
      {"(a + b)'", "f:1:8:", "straight after a name"},
      {"a''", "f:1:3:", "once"},
      {"1e999", "f:1:1:", "out of range"},
      {"√a", "f:1:1:", "sqrt(...)"},
      {"a²^3", "f:1:2:", "(u^2)^3"},
      {"10⁻¹·⁵", "f:1:", "a value is missing"},
      {"a\xFF", "f:1:2:", "no meaning"},
  };
  for (const auto &[text, place, remedy] : mistakes) {
    EXPECT_THAT(complaint(text), ::testing::StartsWith(place)) << text;
    EXPECT_THAT(complaint(text), HasSubstr(remedy)) << text;
  }
}

TEST(Parse, DeepNestingIsRefusedButALongSumIsNot) {
  for (const char *opening : {"(", "-", "not ", "a^", "exp("})
    EXPECT_THAT(complaint(repeated(opening, 20'000) + "a"),
                HasSubstr("[definitions]"))
        << opening;
  EXPECT_EQ(value_of(parse(repeated("(", 150) + "a" + repeated(")", 150))), 2);
  EXPECT_EQ(value_of(parse(repeated("a + ", 9'999) + "a")), 20'000);
}

TEST(Parse, AnyJumbleOfWordsIsReadOrRefusedWithItsPlace) {
  const std::vector<std::string> words{
      "a", "1", ".", "e", "(", ")", ",", "-",  "*",   "^",    "<",    "=",
      "'", " ", "²", "⁻", "α", "!", "0", "or", "not", "min(", "\xCE", "rand("};
  std::mt19937 random(1);
  for (int trial = 0; trial < 5'000; ++trial) {
    std::string text;
    for (auto length = random() % 8; length > 0; --length)
      text += words[random() % words.size()];
    const std::string outcome = complaint(text);
    EXPECT_TRUE(outcome == "accepted" || outcome.starts_with("f:1:")) << text;
  }
}

Expr random_expression(std::mt19937 &random, int depth) {
  if (depth == 0 || random() % 8 == 0) {
    if (random() % 3 == 0)
      return std::array{-2.0, 0.1, 3.0, 1e-7, -2.5e20}.at(random() % 5);
    return Symbol{Symbol::Kind::species, static_cast<int>(random() % 4),
                  random() % 4 == 0};
  }
  // Operators are where brackets matter, so they come up more than functions.
  const auto first = static_cast<unsigned>(Op::negate);
  const auto last =
      static_cast<unsigned>(random() % 4 == 0 ? Op::mod : Op::pow);
  const auto op = static_cast<Op>(first + random() % (last - first + 1));
  std::vector<Expr> operands(describe(op).arity);
  for (Expr &operand : operands)
    operand = random_expression(random, depth - 1);
  return Expr::apply(op, operands);
}

TEST(Parse, WhatIsPrintedReadsBackToTheSameValue) {
  std::mt19937 random(2);
  for (int trial = 0; trial < 5'000; ++trial) {
    const Expr original = random_expression(random, 4);
    const double expected = value_of(original);
    if (!std::isfinite(expected))
      continue;
    const std::string text =
        print(original, [](Symbol symbol) { return names[symbol.index]; });
    // Printing keeps the order of operations, so not even round-off differs.
    EXPECT_EQ(value_of(parse(text)), expected) << text;
  }
}

} // namespace
} // namespace warren
