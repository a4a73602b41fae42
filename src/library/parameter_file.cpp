#include "library/parameter_file.hpp"

#include <array>

#include <fmt/core.h>

#include "base/text.hpp"
#include "io/input/document.hpp"

namespace warren {
namespace {

void erase_dotted(Value &table, const std::string &key, const Location &call) {
  const std::size_t dot = key.find('.');
  const std::string first = key.substr(0, dot);
  Value *entry = table.find(first);
  if (entry == nullptr)
    throw InputError(call, fmt::format("there is no '{}' to erase. {}", first,
                                       suggest(first, table.keys())));
  if (dot != std::string::npos)
    erase_dotted(*entry, key.substr(dot + 1), call);
  else
    table.items.erase(table.items.begin() + (entry - table.items.data()));
}

void append_table(Value &document, Value table) {
  if (document.find(table.key) == nullptr)
    document.put(
        {.kind = Value::Kind::list, .key = table.key, .origin = table.origin});
  Value &list = *document.find(table.key);
  if (list.kind != Value::Kind::list)
    list.refuse("a list of tables, for add()");
  list.items.push_back(std::move(table));
}

} // namespace

ParameterFile &ParameterFile::set(std::string key, Setting value) {
  Keys keys;
  keys.emplace_back(key, std::move(value));
  changes_.push_back({Change::Kind::set, std::move(key), std::move(keys)});
  return *this;
}

ParameterFile &ParameterFile::add(std::string list, Keys keys) {
  changes_.push_back({Change::Kind::add, std::move(list), std::move(keys)});
  return *this;
}

ParameterFile &ParameterFile::erase(std::string key) {
  changes_.push_back({Change::Kind::erase, std::move(key), {}});
  return *this;
}

Value ParameterFileReader::value_of(const Setting &setting) {
  using Kind = Value::Kind;
  const auto &given = setting.value_;
  if (const auto *truth = std::get_if<bool>(&given))
    return {.kind = Kind::boolean, .integer = *truth ? 1 : 0};
  if (const auto *whole = std::get_if<std::int64_t>(&given))
    return {.kind = Kind::integer,
            .number = static_cast<double>(*whole),
            .integer = *whole};
  if (const auto *real = std::get_if<double>(&given))
    return {.kind = Kind::real, .number = *real};
  if (const auto *text = std::get_if<std::string>(&given))
    return {.kind = Kind::text, .text = *text};
  Value list{.kind = Kind::list};
  for (const Setting &item : std::get<Setting::List>(given))
    list.items.push_back(value_of(item));
  return list;
}

void ParameterFileReader::apply(const ParameterFile::Change &change,
                                Value &document, Warnings &warnings) {
  using Kind = ParameterFile::Change::Kind;
  const char *function =
      std::array{"set", "add", "erase"}[static_cast<int>(change.kind)];
  const auto call = std::make_shared<Origin>(
      Origin{fmt::format("{}(\"{}\")", function, change.key), {}});
  if (change.key == "extends")
    throw InputError({call->name}, "to start from a file, give its path to the "
                                   "constructor of ParameterFile.");
  Value added{.key = change.key, .origin = call};
  for (const auto &[key, setting] : change.keys) {
    Value value = value_of(setting);
    value.origin = call;
    apply_setting(change.kind == Kind::add ? added : document, key,
                  std::move(value), warnings);
  }
  if (change.kind == Kind::add)
    append_table(document, std::move(added));
  if (change.kind == Kind::erase)
    erase_dotted(document, change.key, {call->name});
}

Scenario ParameterFileReader::read(const ParameterFile &file,
                                   Warnings &warnings) {
  const bool is_new = file.path_.empty();
  const std::string name = is_new ? "ParameterFile" : file.path_;
  Value document =
      is_new ? Value{.origin = std::make_shared<Origin>(Origin{name, {}})}
             : read_document(file.path_, warnings);
  Warnings of_new_parameters; // In a new file, they all are.
  for (const ParameterFile::Change &change : file.changes_)
    apply(change, document, is_new ? of_new_parameters : warnings);
  return read_scenario(std::move(document), name, warnings);
}

} // namespace warren
