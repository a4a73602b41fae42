// --set KEY=VALUE

#include <algorithm>
#include <optional>

#include <fmt/core.h>

#include "base/encoding.hpp"
#include "base/text.hpp"
#include "io/input/document.hpp"
#include "io/input/limits.hpp"
#include "io/input/toml_typing.hpp"

namespace warren {
namespace {

std::string_view trimmed(std::string_view text) {
  text.remove_prefix(std::min(text.find_first_not_of(" \t\n"), text.size()));
  return text.substr(0, text.find_last_not_of(" \t\n") + 1);
}

/// Splits at the separators that stand outside brackets and double quotes.
std::vector<std::string> split(std::string_view text, char separator) {
  std::vector<std::string> parts(1);
  int depth = 0;
  bool quoted = false;
  for (const char c : text) {
    quoted = quoted != (c == '"');
    if (!quoted && (c == '(' || c == '[' || c == '{'))
      ++depth;
    if (!quoted && (c == ')' || c == ']' || c == '}'))
      --depth;
    if (c == separator && depth == 0 && !quoted)
      parts.emplace_back();
    else
      parts.back() += c;
  }
  for (std::string &part : parts)
    part = std::string(trimmed(part));
  return parts;
}

class Override {
public:
  explicit Override(const std::string &assignment)
      : origin_(std::make_shared<Origin>(Origin{"--set " + assignment, {}})) {
    const std::size_t equals = assignment.find('=');
    if (equals != std::string::npos) {
      path_ = split(undo_typesetting(assignment.substr(0, equals)), '.');
      typed_ = trimmed(std::string_view(assignment).substr(equals + 1));
    }
    if (typed_.empty() || std::ranges::count(path_, "") > 0)
      fail("this needs a key, '=' and a value, with no spaces between, as in "
           "--set r=2 or --set time.end=50.");
    if (path_.size() > limits::key_parts)
      fail(fmt::format("this passes the limit of {} parts in a dotted key. "
                       "Delete the extra dots.",
                       limits::key_parts));
    for (std::string &key : path_)
      std::erase(key, '"');
  }

  Override(const std::string &key, Value value)
      : origin_(value.origin), path_(split(key, '.')),
        given_(std::move(value)) {
    if (std::ranges::count(path_, "") > 0 || path_.size() > limits::key_parts)
      fail("this is no key. Name it with its tables, as in \"time.end\".");
    for (std::string &part : path_)
      std::erase(part, '"');
    adopt(*given_, path_.back());
  }

  void apply(Value &document, Warnings &warnings) {
    const Value *parameters = document.find("parameters");
    const std::vector<std::string> known =
        parameters != nullptr ? parameters->keys() : std::vector<std::string>{};
    const bool exists = std::ranges::count(known, path_.back()) > 0;
    if (path_.size() == 1 && exists)
      path_.insert(path_.begin(), "parameters");
    else if (path_.size() == 1 && !given_)
      check_top_level_key(document, known);
    else if (path_.size() == 2 && path_[0] == "parameters" && !exists)
      warnings.push_back(Location{origin_->name}.annotate(
          fmt::format("the file has no parameter '{}', so this adds one. {}",
                      path_[1], suggest(path_[1], known))));

    Value *table = &document;
    for (std::size_t i = 0; i + 1 < path_.size(); ++i)
      table = &descend(*table, path_[i]);
    if (table->kind == Value::Kind::list && table->key == "mechanism")
      fail("name a mechanism and then its key, as in "
           "--set mechanism.NAME.rate=2 or --set mechanism.1.rate=2.");
    require_table(*table);
    // A value replaces a flux, and a flux a value.
    if (path_.size() == 4 && path_[0] == "boundary")
      table->items.clear();
    table->put(given_ ? *given_ : read_value());
  }

private:
  [[noreturn]] void fail(const std::string &message) const {
    throw InputError({origin_->name}, message);
  }

  /// A few keys have no table to put before their dot.
  void check_top_level_key(const Value &document,
                           const std::vector<std::string> &parameters) const {
    const std::string &name = path_[0];
    if (name == "seed" || name == "title" || name == "domain")
      return;
    std::vector<std::string> dotted;
    for (const Value &table : document.items)
      if (table.find(name) != nullptr)
        dotted.push_back(
            fmt::format("--set {}.{}={}", table.key, name, typed_));
    std::string remedy = suggest(name, parameters);
    if (!dotted.empty())
      remedy = fmt::format("Name its table too: {}.", join(dotted, " or "));
    else if (parameters.empty())
      remedy = "The file has no [parameters]; any other key needs its table, "
               "as in --set time.end=50.";
    fail(fmt::format("'{}' is not a parameter. {}", name, remedy));
  }

  void require_table(const Value &value) const {
    if (value.kind != Value::Kind::table)
      fail(fmt::format("'{}' at {} is not a table, so it has no keys. Set it "
                       "as a whole.",
                       value.key, place_name(value.location())));
  }

  Value &descend(Value &parent, const std::string &key) const {
    if (parent.kind == Value::Kind::list && parent.key == "mechanism")
      return pick_mechanism(parent, key);
    require_table(parent);
    if (parent.find(key) == nullptr) {
      if (parent.key.empty() && key == "mechanism")
        fail("the file has no [[mechanism]] to change. Add one there.");
      parent.put({.key = key, .origin = origin_});
    }
    return *parent.find(key);
  }

  /// By its name, or else by its number, from 1.
  Value &pick_mechanism(Value &list, const std::string &label) const {
    std::vector<std::string> labels;
    for (Value &mechanism : list.items) {
      const Value *name = mechanism.find("name");
      if (name != nullptr && name->text == label)
        return mechanism;
      labels.push_back(name != nullptr ? name->text
                                       : std::to_string(labels.size() + 1));
    }
    for (std::size_t i = 0; i < list.items.size(); ++i)
      if (label == std::to_string(i + 1))
        return list.items[i];
    fail(fmt::format("no mechanism has the name or number '{}'. {}", label,
                     suggest(label, labels)));
  }

  /// An option has no lines or columns to point to.
  void adopt(Value &value, const std::string &key) const {
    value.key = key;
    value.origin = origin_;
    value.place = value.key_place = {};
    value.text_places.clear();
    for (Value &item : value.items)
      adopt(item,
            value.kind == Value::Kind::list ? key : std::string(item.key));
  }

  [[nodiscard]] std::optional<Value> as_toml(const std::string &typed) const {
    try {
      const Value line = parse_toml("value = " + typed, *origin_);
      if (line.items.size() == 1 && line.items[0].kind != Value::Kind::date)
        return line.items[0];
    } catch (const InputError &) {
      return std::nullopt;
    }
    return std::nullopt;
  }

  /// The shell strips quotes, so what is not TOML is text.
  [[nodiscard]] Value as_toml_or_text(const std::string &typed) const {
    return as_toml(typed).value_or(
        Value{.kind = Value::Kind::text, .text = typed});
  }

  /// Likewise inside a list or a table: [x,y], [2*pi,1] or {mesh=a.msh}.
  [[nodiscard]] Value read_value() const {
    Value value = as_toml_or_text(typed_);
    if (typed_.starts_with('[') && typed_.find(']') == std::string::npos)
      fail("the list is not closed with ']'. If it holds spaces, put the whole "
           "option in single quotes.");
    const bool is_list = typed_.starts_with('[') && typed_.ends_with(']');
    const bool is_table = typed_.starts_with('{') && typed_.ends_with('}');
    if (value.kind == Value::Kind::text && (is_list || is_table)) {
      value.kind = is_list ? Value::Kind::list : Value::Kind::table;
      for (const std::string &part :
           split(typed_.substr(1, typed_.size() - 2), ','))
        value.items.push_back(is_list ? as_toml_or_text(part) : as_entry(part));
    }
    adopt(value, path_.back());
    return value;
  }

  [[nodiscard]] Value as_entry(std::string_view part) const {
    const std::size_t equals = part.find('=');
    if (equals == std::string_view::npos)
      fail("each entry of a table needs a key, '=' and a value, as in "
           "{mesh=island.msh}.");
    Value entry =
        as_toml_or_text(std::string(trimmed(part.substr(equals + 1))));
    entry.key = trimmed(part.substr(0, equals));
    return entry;
  }

  std::shared_ptr<const Origin> origin_;
  std::vector<std::string> path_;
  std::string typed_;
  std::optional<Value> given_; ///< Instead of what is typed.
};

} // namespace

void apply_setting(Value &document, const std::string &key, Value value,
                   Warnings &warnings) {
  Override(key, std::move(value)).apply(document, warnings);
}

void apply_override(Value &document, const std::string &assignment,
                    Warnings &warnings) {
  // A script that was saved on Windows passes on its line ends and letters. But
  // a path is whatever bytes the file system has.
  const DecodedText decoded = decode_text(assignment);
  std::error_code ignored;
  const bool is_raw =
      !decoded.is_text ||
      (decoded.is_windows_1252 &&
       std::filesystem::exists(assignment.substr(assignment.find('=') + 1),
                               ignored));
  Override(is_raw ? assignment : decoded.text).apply(document, warnings);
}

} // namespace warren
