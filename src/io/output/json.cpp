#include "io/output/json.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <stdexcept>

namespace warren {

Json::Json() = default;
Json::Json(double number)
    : kind_(std::isfinite(number) ? Kind::real : Kind::null), real_(number) {}
Json::Json(std::string text) : kind_(Kind::text), text_(std::move(text)) {}
Json::Json(const char *text) : Json(std::string(text)) {}
Json::Json(const Json &other) = default;
Json::Json(Json &&other) noexcept = default;
Json::~Json() = default;

// Takes a copy, so that a value can be replaced by a part of itself.
Json &Json::operator=(Json other) noexcept {
  kind_ = other.kind_;
  integer_ = other.integer_;
  real_ = other.real_;
  text_.swap(other.text_);
  items_.swap(other.items_);
  members_.swap(other.members_);
  return *this;
}

Json Json::array() {
  Json json;
  json.kind_ = Kind::array;
  return json;
}

Json Json::object() {
  Json json;
  json.kind_ = Kind::object;
  return json;
}

Json Json::object(std::initializer_list<Member> members) {
  Json json = object();
  for (const Member &member : members)
    json[member.key] = member.value;
  return json;
}

void Json::expect(Kind kind) const {
  constexpr std::array names{"null", "a boolean", "an integer", "a number",
                             "text", "an array",  "an object"};
  if (kind != kind_)
    throw std::logic_error(std::string("a JSON value is ") +
                           names.at(static_cast<std::size_t>(kind_)) +
                           ", not " + names.at(static_cast<std::size_t>(kind)));
}

Json &Json::operator[](std::string_view key) {
  if (is_null())
    kind_ = Kind::object;
  expect(Kind::object);
  for (Member &member : members_)
    if (member.key == key)
      return member.value;
  members_.push_back({std::string(key), Json()});
  return members_.back().value;
}

void Json::push_back(Json item) {
  if (is_null())
    kind_ = Kind::array;
  expect(Kind::array);
  items_.push_back(std::move(item));
}

const Json &Json::operator[](std::string_view key) const {
  for (const Member &member : members())
    if (member.key == key)
      return member.value;
  throw std::out_of_range("a JSON object lacks '" + std::string(key) + "'");
}

const Json &Json::operator[](std::size_t index) const {
  return items().at(index);
}

Json &Json::operator[](std::size_t index) {
  expect(Kind::array);
  return items_.at(index);
}

bool Json::contains(std::string_view key) const {
  return std::any_of(members_.begin(), members_.end(),
                     [&](const Member &member) { return member.key == key; });
}

bool Json::boolean() const {
  expect(Kind::boolean);
  return integer_ != 0;
}

std::int64_t Json::integer() const {
  expect(Kind::integer);
  return integer_;
}

double Json::number() const {
  if (kind_ == Kind::integer)
    return static_cast<double>(integer_);
  expect(Kind::real);
  return real_;
}

const std::string &Json::text() const {
  expect(Kind::text);
  return text_;
}

const std::vector<Json> &Json::items() const {
  expect(Kind::array);
  return items_;
}

const std::list<Json::Member> &Json::members() const {
  expect(Kind::object);
  return members_;
}

std::size_t Json::size() const {
  return kind_ == Kind::object ? members_.size() : items().size();
}

} // namespace warren
