// From the merged tree back to text, in the order typed.

#include <algorithm>
#include <cctype>

#include <fmt/core.h>

#include "base/text.hpp"
#include "io/input/fit_settings.hpp"
#include "io/input/keys.hpp"

namespace warren {
namespace {

namespace fs = std::filesystem;

std::string toml_string(const std::string &text) {
  std::string result = "\"";
  for (const unsigned char c : text)
    if (c < ' ' || c == 0x7f)
      result += fmt::format("\\u{:04x}", c);
    else
      result += fmt::format("{}{}", c == '"' || c == '\\' ? "\\" : "",
                            static_cast<char>(c));
  return result + "\"";
}

std::string toml_key(const std::string &key) {
  const bool is_bare = std::ranges::all_of(key, [](unsigned char c) {
    return c < 0x80 && (std::isalnum(c) != 0 || c == '_' || c == '-');
  });
  return is_bare && !key.empty() ? key : toml_string(key);
}

std::string toml_value(const Value &value) {
  std::vector<std::string> parts;
  for (const Value &item : value.items)
    parts.push_back(
        (value.kind == Value::Kind::table ? toml_key(item.key) + " = " : "") +
        toml_value(item));
  switch (value.kind) {
  case Value::Kind::table:
    return "{ " + join(parts, ", ") + " }";
  case Value::Kind::list:
    return "[" + join(parts, ", ") + "]";
  case Value::Kind::integer:
    return std::to_string(value.integer);
  case Value::Kind::real:
    return fmt::format("{}", value.number);
  case Value::Kind::boolean:
    return value.integer != 0 ? "true" : "false";
  default:
    return toml_string(value.text);
  }
}

std::string toml_lines(const Value &table) {
  std::string text;
  for (const Value &entry : table.items)
    text += toml_key(entry.key) + " = " + toml_value(entry) + "\n";
  return text;
}

std::string toml_document(const Value &document) {
  Value top;
  std::string tables;
  for (const Value &entry : document.items) {
    const bool is_list_of_tables = entry.kind == Value::Kind::list &&
                                   !entry.items.empty() &&
                                   entry.items[0].kind == Value::Kind::table;
    if (entry.kind == Value::Kind::table)
      tables += "\n[" + entry.key + "]\n" + toml_lines(entry);
    else if (is_list_of_tables)
      for (const Value &table : entry.items)
        tables += "\n[[" + entry.key + "]]\n" + toml_lines(table);
    else if (entry.key != "extends")
      top.items.push_back(entry);
  }
  return toml_lines(top) + tables;
}

/// A path is relative where the two share a folder, so that they can be moved
/// together.
void repoint(Value &path, const fs::path &folder) {
  const fs::path typed = fs::absolute(path.as_path());
  // A link to a file keeps its name, which tells the format.
  const fs::path file =
      fs::weakly_canonical(typed.parent_path()) / typed.filename();
  const fs::path from = fs::weakly_canonical(fs::absolute(folder));
  const bool shares_folder =
      from.has_relative_path() &&
      *from.relative_path().begin() == *file.relative_path().begin();
  if (!fs::path(path.text).is_absolute())
    path.text = shares_folder ? file.lexically_relative(from) : file;
}

bool names_a_file(const std::vector<std::string> &keys) {
  const Key *key = key_at(keys);
  return key != nullptr && key->type.kind == KeyType::path;
}

/// `keys` lead from the top of the file to `parent`.
void repoint_all(Value &parent, const fs::path &folder,
                 std::vector<std::string> keys = {}) {
  const bool is_table = parent.kind == Value::Kind::table;
  if (is_table)
    keys.emplace_back();
  for (Value &item : parent.items) {
    if (is_table)
      keys.back() = item.key;
    if (!item.items.empty())
      repoint_all(item, folder, keys);
    else if (item.kind == Value::Kind::text && names_a_file(keys))
      repoint(item, folder);
  }
}

void put_number(Value &document, const std::string &table,
                const std::string &key, double number) {
  if (document.find(table) == nullptr)
    document.put({.key = table});
  document.find(table)->put(
      {.kind = Value::Kind::real, .key = key, .number = number});
}

/// As numbers, since a formula would move with the estimates.
void put_bounds(Value &fit, const std::string &key, Unknown::Bounds bounds) {
  if (fit.find("bounds") == nullptr)
    fit.put({.key = "bounds"});
  Value pair{.kind = Value::Kind::list, .key = key};
  for (const double side : {bounds.lower, bounds.upper})
    pair.items.push_back(
        {.kind = Value::Kind::real, .key = key, .number = side});
  fit.find("bounds")->put(std::move(pair));
}

} // namespace

std::string fitted_toml(const Scenario &scenario,
                        std::span<const FittedValue> values, double end,
                        const fs::path &folder) {
  Value document = *scenario.document;
  repoint_all(document, folder);
  const std::vector<Unknown> &unknowns = scenario.fit->request.unknowns;
  for (std::size_t k = 0; k < unknowns.size(); ++k) {
    const Symbol symbol = unknowns[k].symbol;
    put_number(document,
               symbol.kind == Symbol::Kind::species ? "initial" : "parameters",
               scenario.model.name_of(symbol), values[k].value);
    put_bounds(*document.find("fit"), scenario.model.name_of(symbol),
               values[k].bounds);
  }
  if (!scenario.time)
    put_number(document, "time", "end", end);
  return toml_document(document);
}

} // namespace warren
