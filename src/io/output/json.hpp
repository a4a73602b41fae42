#pragma once

#include <concepts>
#include <cstdint>
#include <list>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace warren {

/// A JSON value for reports, cheap to include. Members keep their order.
///
///   Json report;
///   report["species"]["fox"]["total"] = 12.5;
///   report["times"] = std::vector{0.0, 0.5};
///   report["levels"].push_back(Json::object({{"cells", 64}, {"h", 0.1}}));
///
/// Using a value as another kind than it is throws std::logic_error.
class Json {
public:
  enum class Kind : std::uint8_t {
    null,
    boolean,
    integer,
    real,
    text,
    array,
    object
  };
  struct Member;

  Json();
  /// A number that is not finite becomes null, since JSON has no word for it.
  Json(double number);
  Json(std::string text);
  Json(const char *text);
  template <std::integral Integer>
  Json(Integer value) : Json() {
    kind_ = std::same_as<Integer, bool> ? Kind::boolean : Kind::integer;
    integer_ = static_cast<std::int64_t>(value);
  }
  template <class Item>
  Json(const std::vector<Item> &items) : Json(array()) {
    for (const auto &item : items)
      push_back(item);
  }

  template <class Item>
  Json(const std::optional<Item> &item) : Json(item ? Json(*item) : Json()) {}

  Json(const Json &other);
  Json(Json &&other) noexcept;
  Json &operator=(Json other) noexcept;
  ~Json();

  static Json array();
  static Json object();
  static Json object(std::initializer_list<Member> members);

  /// Adds the member if it is new; null becomes an object. References to other
  /// members stay valid.
  Json &operator[](std::string_view key);
  /// Null becomes an array.
  void push_back(Json item);

  [[nodiscard]] const Json &operator[](std::string_view key) const;
  [[nodiscard]] const Json &operator[](std::size_t index) const;
  [[nodiscard]] Json &operator[](std::size_t index);
  [[nodiscard]] bool contains(std::string_view key) const;

  [[nodiscard]] Kind kind() const { return kind_; }
  [[nodiscard]] bool is_null() const { return kind_ == Kind::null; }
  [[nodiscard]] bool boolean() const;
  [[nodiscard]] std::int64_t integer() const;
  [[nodiscard]] double number() const; ///< Of an integer too.
  [[nodiscard]] const std::string &text() const;
  [[nodiscard]] const std::vector<Json> &items() const;
  [[nodiscard]] const std::list<Member> &members() const;
  [[nodiscard]] std::size_t size() const; ///< Of an array or an object.

  /// Indented, with a last newline. Numbers read back to the same double, and
  /// bytes that are not UTF-8 become U+FFFD.
  [[nodiscard]] std::string dump() const;

  /// Throws std::invalid_argument unless the text is one JSON document.
  static Json parse(std::string_view text);

private:
  void expect(Kind kind) const;

  Kind kind_ = Kind::null;
  std::int64_t integer_ = 0;
  double real_ = 0;
  std::string text_;
  std::vector<Json> items_;
  std::list<Member> members_;
};

struct Json::Member {
  std::string key;
  Json value;
};

} // namespace warren
