#include "parameter_file.hpp"

#include <cmath>

#include <fmt/core.h>

#include "warren/input/document.hpp"

namespace warren {
namespace {

void give(Value &value, bool truth) {
  value.kind = Value::Kind::boolean;
  value.integer = truth ? 1 : 0;
}

void give(Value &value, double number) {
  const bool is_whole = number == std::floor(number) && std::abs(number) < 9e18;
  value.kind = is_whole ? Value::Kind::integer : Value::Kind::real;
  value.integer = is_whole ? static_cast<std::int64_t>(number) : 0;
  value.number = number;
}

void give(Value &value, const std::string &text) {
  value.kind = Value::Kind::text;
  value.text = text;
}

template <class Item>
void give(Value &value, const std::vector<Item> &items) {
  value.kind = Value::Kind::list;
  for (const Item &item : items) {
    value.items.push_back({.key = value.key, .origin = value.origin});
    give(value.items.back(), item);
  }
}

/// The entry of that kind, which is made if it is not there.
Value &entry_of(Value &table, const std::string &key, Value::Kind kind,
                const std::shared_ptr<const Origin> &origin) {
  if (table.find(key) == nullptr)
    table.put({.kind = kind, .key = key, .origin = origin});
  Value &entry = *table.find(key);
  if (entry.kind != kind)
    throw InputError({origin->name},
                     fmt::format("'{}' is no {}. Set it as a whole.", key,
                                 kind == Value::Kind::list ? "list" : "table"));
  return entry;
}

void put_dotted(Value &table, const std::string &key, const Setting &setting,
                const std::shared_ptr<const Origin> &origin) {
  if (const std::size_t dot = key.find('.'); dot != std::string::npos) {
    put_dotted(entry_of(table, key.substr(0, dot), Value::Kind::table, origin),
               key.substr(dot + 1), setting, origin);
    return;
  }
  Value value{.key = key, .origin = origin};
  std::visit([&](const auto &given) { give(value, given); }, setting.value);
  table.put(std::move(value));
}

std::shared_ptr<const Origin> call(const char *function,
                                   const std::string &key) {
  return std::make_shared<Origin>(
      Origin{fmt::format("{}(\"{}\")", function, key), {}});
}

} // namespace

ParameterFile &ParameterFile::set(std::string key, Setting value) {
  changes_.emplace_back().second.emplace_back(std::move(key), std::move(value));
  return *this;
}

ParameterFile &ParameterFile::add(std::string list, Keys keys) {
  changes_.emplace_back(std::move(list), std::move(keys));
  return *this;
}

Scenario ParameterFileReader::read(const ParameterFile &file,
                                   Warnings &warnings) {
  const std::string name = file.path_.empty() ? "ParameterFile" : file.path_;
  Value document =
      file.path_.empty()
          ? Value{.origin = std::make_shared<Origin>(Origin{name, {}})}
          : read_document(file.path_, warnings);
  for (const auto &[list, keys] : file.changes_) {
    if (list.empty()) {
      for (const auto &[key, setting] : keys) {
        if (key == "extends")
          throw InputError({call("set", key)->name},
                           "to start from a file, give its path to the "
                           "constructor of ParameterFile.");
        put_dotted(document, key, setting, call("set", key));
      }
      continue;
    }
    Value table{.key = list, .origin = call("add", list)};
    for (const auto &[key, setting] : keys)
      put_dotted(table, key, setting, table.origin);
    entry_of(document, list, Value::Kind::list, table.origin)
        .items.push_back(table);
  }
  return read_scenario(std::move(document), name, warnings);
}

} // namespace warren
