#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <numeric>
#include <utility>

#include <fmt/core.h>

#include "csv_table.hpp"
#include "readers.hpp"
#include "table.hpp"
#include "warren/support/text.hpp"

namespace warren {
namespace {

using PatchNumbers = std::map<std::string, std::int32_t>;

/// A spreadsheet's row of totals would double the territory.
bool ends_with_total(const Patches &patches) {
  std::string name = patches.names.back();
  std::ranges::transform(name, name.begin(),
                         [](unsigned char c) { return std::tolower(c); });
  const double others =
      std::accumulate(patches.areas.begin(), patches.areas.end() - 1, 0.0);
  return (name.starts_with("sum") || name.find("total") != std::string::npos) &&
         std::abs(patches.areas.back() - others) <= 1e-3 * others;
}

PatchNumbers read_patch_rows(const CsvTable &table, Patches &patches) {
  const std::size_t name = table.require("name");
  const std::size_t area = table.require("area");
  const bool placed = table.find("x") || table.find("y");
  if (table.n_rows() == 0)
    throw InputError(table.header_location(),
                     "this table lists no patch. Add a row for each.");
  PatchNumbers numbers;
  for (std::size_t row = 0; row < table.n_rows(); ++row) {
    const std::string &text = table.text(row, name);
    if (text.empty() || !numbers.emplace(text, row).second)
      throw InputError(table.location(row),
                       "the name '" + text +
                           "' is empty or taken. Give each patch its own.");
    patches.names.push_back(text);
    patches.areas.push_back(table.number(row, area));
    if (patches.areas.back() <= 0)
      throw InputError(
          table.location(row),
          "the area of '" + text +
              "' must be positive. Correct it, or delete the row.");
    if (placed)
      patches.positions.push_back({table.number(row, table.require("x")),
                                   table.number(row, table.require("y")), 0});
  }
  if (ends_with_total(patches))
    throw InputError(table.location(table.n_rows() - 1),
                     "this row is the total of the others. Delete it, or "
                     "rename it if it is a patch.");
  return numbers;
}

void read_links(const CsvTable &table, const PatchNumbers &numbers,
                Patches &patches, Warnings &warnings) {
  const std::size_t weights = table.require("weight");
  std::map<std::pair<std::int32_t, std::int32_t>, std::size_t> first_rows;
  bool warned = false;
  for (std::size_t row = 0; row < table.n_rows(); ++row) {
    const auto end = [&](const char *column) {
      const std::string &name = table.text(row, table.require(column));
      if (!numbers.contains(name))
        throw InputError(table.location(row), "'" + name +
                                                  "' is not a patch. " +
                                                  suggest(name, patches.names));
      return numbers.at(name);
    };
    const Patches::Link link{end("from"), end("to"),
                             table.number(row, weights)};
    if (link.from == link.to || link.weight < 0)
      throw InputError(table.location(row),
                       "a link must join two different patches, with a weight "
                       "that is not negative. Correct it, or delete the row.");
    const auto [first, is_new] =
        first_rows.emplace(std::minmax(link.from, link.to), row);
    if (is_new) {
      patches.links.push_back(link);
      continue;
    }
    const std::string twice = fmt::format(
        "line {} already links these two patches, and a link acts both ways",
        table.location(first->second).line);
    if (table.number(first->second, weights) != link.weight)
      throw InputError(table.location(row),
                       twice + " with one weight. Keep one of the rows.");
    if (!std::exchange(warned, true))
      warnings.push_back(
          table.location(row).annotate(twice + ". Repeated links count once."));
  }
}

/// A column as if it had been typed as a list under [fields].
Value field_from(const CsvTable &table, std::size_t column) {
  const Location header = table.header_location();
  Value list{.kind = Value::Kind::list,
             .key = table.header()[column],
             .origin = std::make_shared<Origin>(Origin{header.file})};
  list.place.line = list.key_place.line = header.line;
  Value item = list;
  item.kind = Value::Kind::real;
  for (std::size_t row = 0; row < table.n_rows(); ++row) {
    item.number = table.number(row, column);
    list.items.push_back(item);
  }
  return list;
}

/// Whether the name stands, as a whole word, in a key or a text of the tree.
bool is_mentioned(const std::string &name, const Value &value) {
  const auto joins = [](unsigned char c) {
    return std::isalnum(c) != 0 || c == '_';
  };
  const std::string text = " " + value.key + " " + value.text + " ";
  for (std::size_t at = 0; (at = text.find(name, at + 1)) != std::string::npos;)
    if (!joins(text[at - 1]) && !joins(text[at + name.size()]))
      return true;
  return std::ranges::any_of(value.items, [&](const Value &item) {
    return item.key != "title" && is_mentioned(name, item);
  });
}

void declare_columns(const CsvTable &table, Value &document) {
  const std::array own{table.find("name"), table.find("area"), table.find("x"),
                       table.find("y")};
  if (document.find("fields") == nullptr)
    document.put({.key = "fields", .origin = document.origin});
  Value &fields = *document.find("fields");
  static_cast<void>(fields.as_table());
  for (std::size_t column = 0; column < table.header().size(); ++column) {
    const std::string &name = table.header()[column];
    std::size_t numbers = 0;
    for (std::size_t row = 0; row < table.n_rows(); ++row)
      numbers += table.try_number(row, column) ? 1 : 0;
    // A gap matters only in a column that the file uses.
    const bool is_field =
        numbers == table.n_rows() ||
        (numbers > 0 && is_name(name) && is_mentioned(name, document));
    const bool is_extra = std::ranges::count(own, column) == 0 && is_name(name);
    if (fields.find(name) != nullptr || (is_extra && is_field))
      fields.put(field_from(table, column));
  }
}

} // namespace

std::optional<DomainRequest> read_patches(Value &document, Warnings &warnings) {
  const Value *domain = document.find("domain");
  if (domain == nullptr || domain->kind != Value::Kind::table ||
      (domain->find("patches") == nullptr && domain->find("links") == nullptr))
    return std::nullopt;
  const Table table(*domain, "domain", {"patches", "links"});
  const Value &file = table.require("patches", "\"patches.csv\"");
  const CsvTable rows(file.as_path(), file.location(), warnings);
  Patches patches;
  const PatchNumbers numbers = read_patch_rows(rows, patches);
  if (const Value *links = table.find("links"))
    read_links({links->as_path(), links->location(), warnings}, numbers,
               patches, warnings);
  else if (patches.names.size() > 1)
    warnings.push_back(file.location().annotate(
        "there is no 'links' table, so nothing moves between the patches."));

  DomainRequest request{std::move(patches), file.location()};
  declare_columns(rows, document);
  return request;
}

} // namespace warren
