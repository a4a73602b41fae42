#include "symbolic/tokens.hpp"

#include <array>
#include <charconv>

#include <fmt/core.h>

#include "base/utf8.hpp"

namespace warren {
namespace {

bool is_digit(char32_t c) { return c >= '0' && c <= '9'; }

/// Past ASCII, everything outside the blocks of punctuation and symbols.
bool is_letter(char32_t c) {
  constexpr auto letters = std::to_array<std::pair<char32_t, char32_t>>({
      {'A', 'Z'},
      {'_', '_'},
      {'a', 'z'},
      {0xB5, 0xB5},       // The micro sign.
      {0xC0, 0x2AF},      // Latin.
      {0x300, 0x1FFF},    // Accents, Greek, Cyrillic and most other scripts.
      {0x2080, 0x2089},   // Subscript digits,
      {0x2090, 0x209C},   // and letters.
      {0x2100, 0x214F},   // Script letters.
      {0x2C00, 0x2DFF},   // More alphabets.
      {0x3040, 0xD7FF},   // East Asia.
      {0x10000, 0x1EFFF}, // Mathematical alphabets, among others.
      {0x20000, 0x3FFFF}, // Rare ideographs.
  });
  return plain_form(c) == c && std::ranges::any_of(letters, [c](auto range) {
           return c >= range.first && c <= range.second;
         });
}

std::size_t name_length(std::string_view text) {
  std::size_t length = 0;
  for (Character c = character_at(text, 0);
       is_letter(c.code) || (length > 0 && is_digit(c.code));
       c = character_at(text, length))
    length += c.bytes;
  return length;
}

/// Signs as typed and as meant. One that begins another comes after it.
constexpr auto long_signs =
    std::to_array<std::pair<std::string_view, std::string_view>>({
        {"<->", "<->"}, {"->", "->"}, {"**", "^"},  {"<=", "<="}, {">=", ">="},
        {"==", "=="},   {"!=", "!="}, {"&&", "&&"}, {"||", "||"}, {"~=", "~="},
        {"<>", "<>"},   {"≤", "<="},  {"≥", ">="},  {"≠", "!="},  {"→", "->"},
        {"⟶", "->"},    {"⇌", "<->"}, {"↔", "<->"}, {"⇄", "<->"}, {"⟷", "<->"},
        {"∅", "∅"},
    });

constexpr std::u32string_view superscript_digits = U"⁰¹²³⁴⁵⁶⁷⁸⁹";
constexpr char32_t superscript_minus = U'⁻';

class Tokenizer {
public:
  Tokenizer(const SourceText &source, Exponents exponents)
      : source_(source), text_(source.text), exponents_(exponents) {}

  std::vector<Token> run() {
    constexpr std::size_t longest = 100'000;
    if (text_.size() > longest)
      throw InputError(
          source_.location,
          fmt::format("this text passes the limit of {} bytes in an expression "
                      "or a rule. Give its parts names in [definitions].",
                      longest));
    while (at_ < text_.size()) {
      const Character c = character_at(text_, at_);
      const char32_t plain = plain_form(c.code);
      if (plain == ' ' || plain == '\t' || plain == '\n' || plain == '\r')
        at_ += c.bytes;
      else if (is_digit(plain) || (plain == '.' && digit_at(at_ + 1)))
        read_number();
      else if (is_letter(c.code))
        read_name();
      else if (c.code == superscript_minus ||
               superscript_digits.find(c.code) != std::u32string_view::npos)
        read_superscript();
      else
        read_sign(c);
    }
    tokens_.push_back({Token::Kind::end, "", at_});
    return std::move(tokens_);
  }

private:
  [[nodiscard]] bool digit_at(std::size_t offset) const {
    return is_digit(character_at(text_, offset).code);
  }

  void copy_digits(std::string &number) {
    while (digit_at(at_))
      number += text_[at_++];
  }

  void copy_exponent(std::string &number) {
    const char32_t letter = character_at(text_, at_).code;
    if (exponents_ == Exponents::none || (letter != 'e' && letter != 'E'))
      return;
    const Character next = character_at(text_, at_ + 1);
    const char32_t sign = plain_form(next.code);
    const std::size_t digits =
        at_ + 1 + (sign == '-' || sign == '+' ? next.bytes : 0);
    if (!digit_at(digits))
      return;
    number += sign == '-' ? "e-" : "e";
    at_ = digits;
    copy_digits(number);
  }

  void add_number(const std::string &number, std::size_t start) {
    double value = 0;
    if (std::from_chars(number.data(), number.data() + number.size(), value)
            .ec != std::errc())
      throw InputError(source_.at(start),
                       fmt::format("the number {} is out of range. Choose "
                                   "units that keep it between 1e-308 and "
                                   "1e308.",
                                   number));
    tokens_.push_back({Token::Kind::number, number, start, value});
  }

  void read_number() {
    const std::size_t start = at_;
    std::string number;
    copy_digits(number);
    if (character_at(text_, at_).code == '.') {
      number += text_[at_++];
      copy_digits(number);
    }
    copy_exponent(number);
    add_number(number, start);
  }

  void read_name() {
    const std::size_t length = name_length(text_.substr(at_));
    tokens_.push_back(
        {Token::Kind::name, std::string(text_.substr(at_, length)), at_});
    at_ += length;
  }

  /// u² is u^2, and 10⁻³ is 10^-3.
  void read_superscript() {
    const std::size_t start = at_;
    tokens_.push_back({Token::Kind::sign, "^", start});
    Character c = character_at(text_, at_);
    if (c.code == superscript_minus) {
      tokens_.push_back({Token::Kind::sign, "-", start});
      c = character_at(text_, at_ += c.bytes);
    }
    std::string number;
    for (; superscript_digits.find(c.code) != std::u32string_view::npos;
         c = character_at(text_, at_ += c.bytes))
      number += static_cast<char>('0' + superscript_digits.find(c.code));
    // u²^3 would be read as u^(2^3), and 10⁻¹·⁵ has no reading at all.
    const std::size_t next =
        std::min(text_.find_first_not_of(' ', at_), text_.size());
    if (number.empty() || text_.substr(next).starts_with('^') ||
        text_.substr(next).starts_with("**"))
      throw InputError(source_.at(start),
                       "this raised exponent is unclear. Write it with ^ and "
                       "brackets, as in (u^2)^3 or u^(-n).");
    add_number(number, start);
  }

  void read_sign(Character c) {
    for (const auto &[typed, meant] : long_signs)
      if (text_.substr(at_).starts_with(typed)) {
        tokens_.push_back({Token::Kind::sign, std::string(meant), at_});
        at_ += typed.size();
        return;
      }
    const char32_t plain = plain_form(c.code);
    if (plain <= ' ' || plain > '~')
      refuse(c);
    tokens_.push_back({Token::Kind::sign, {static_cast<char>(plain)}, at_});
    at_ += c.bytes;
  }

  [[noreturn]] void refuse(Character c) const {
    const bool visible = c.code > 0xA0 && c.code != 0xFFFD;
    throw InputError(
        source_.at(at_),
        fmt::format(
            "the character {}U+{:04X} has no meaning here. {}",
            visible ? fmt::format("'{}' ", text_.substr(at_, c.bytes)) : "",
            static_cast<unsigned>(c.code),
            c.code == U'√' ? "Write sqrt(...)."
                           : "Delete it, or retype it with the plain signs "
                             "+ - * / ^ ( )."));
  }

  const SourceText &source_;
  std::string_view text_;
  Exponents exponents_;
  std::size_t at_ = 0;
  std::vector<Token> tokens_;
};

} // namespace

Location SourceText::at(std::size_t offset) const {
  if (offset >= places.size())
    return location;
  return {location.file, places[offset].line, places[offset].column};
}

std::vector<Token> tokenize(const SourceText &source, Exponents exponents) {
  return Tokenizer(source, exponents).run();
}

bool is_name(std::string_view text) {
  return !text.empty() && name_length(text) == text.size();
}

} // namespace warren
