// Json to and from text: the one place that includes nlohmann's large header.

#include "io/output/json.hpp"

#include <nlohmann/json.hpp>

namespace warren {
namespace {

using Document = nlohmann::ordered_json;

Document to_document(const Json &json) {
  Document document;
  switch (json.kind()) {
  case Json::Kind::null:
    break;
  case Json::Kind::boolean:
    return json.boolean();
  case Json::Kind::integer:
    return json.integer();
  case Json::Kind::real:
    return json.number();
  case Json::Kind::text:
    return json.text();
  case Json::Kind::array:
    document = Document::array();
    for (const Json &item : json.items())
      document.push_back(to_document(item));
    break;
  case Json::Kind::object:
    document = Document::object();
    for (const auto &[key, value] : json.members())
      document[key] = to_document(value);
    break;
  }
  return document;
}

Json from_document(const Document &document) {
  if (document.is_boolean())
    return document.get<bool>();
  if (document.is_number_integer())
    return document.get<std::int64_t>();
  if (document.is_number())
    return document.get<double>();
  if (document.is_string())
    return document.get<std::string>();
  Json json;
  if (document.is_array()) {
    json = Json::array();
    for (const Document &item : document)
      json.push_back(from_document(item));
  } else if (document.is_object()) {
    json = Json::object();
    for (auto member = document.begin(); member != document.end(); ++member)
      json[member.key()] = from_document(member.value());
  }
  return json;
}

} // namespace

std::string Json::dump() const {
  return to_document(*this).dump(2, ' ', false,
                                 Document::error_handler_t::replace) +
         "\n";
}

Json Json::parse(std::string_view text) {
  try {
    return from_document(Document::parse(text));
  } catch (const Document::exception &error) {
    throw std::invalid_argument(error.what());
  }
}

} // namespace warren
