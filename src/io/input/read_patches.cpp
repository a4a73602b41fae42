#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <numeric>
#include <set>
#include <utility>

#include <fmt/core.h>

#include "base/text.hpp"
#include "base/utf8.hpp"
#include "io/input/cell_text.hpp"
#include "io/input/csv_table.hpp"
#include "io/input/readers.hpp"
#include "io/input/table.hpp"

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
  const std::size_t x = placed ? table.require("x") : 0;
  const std::size_t y = placed ? table.require("y") : 0;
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
      patches.positions.push_back(
          {table.number(row, x), table.number(row, y), 0});
  }
  if (ends_with_total(patches))
    throw InputError(table.location(table.n_rows() - 1),
                     "this row is the total of the others. Delete it, or "
                     "rename it if it is a patch.");
  return numbers;
}

/// Finds a patch by its name as typed, or else whatever its case and accents,
/// which macOS stores apart from their letters, if that leaves only one.
class PatchFinder {
public:
  PatchFinder(const PatchNumbers &numbers, const Patches &patches)
      : numbers_(numbers), patches_(patches) {}

  std::int32_t find(const CsvTable &table, std::size_t row,
                    std::size_t column) {
    const std::string &name = table.text(row, column);
    if (const auto exact = numbers_.find(name); exact != numbers_.end())
      return exact->second;
    if (by_folded_name_.empty())
      for (const auto &[known, number] : numbers_)
        by_folded_name_.emplace(folded(known), number);
    if (by_folded_name_.count(folded(name)) != 1)
      throw InputError(table.location(row), "'" + name + "' is not a patch. " +
                                                suggest(name, patches_.names));
    return by_folded_name_.find(folded(name))->second;
  }

private:
  const PatchNumbers &numbers_;
  const Patches &patches_;
  std::multimap<std::string, std::int32_t> by_folded_name_;
};

void read_links(const CsvTable &table, const PatchNumbers &numbers,
                Patches &patches, Warnings &warnings) {
  const std::size_t from = table.require("from");
  const std::size_t to = table.require("to");
  PatchFinder finder(numbers, patches);
  const std::size_t weights = table.require("weight");
  std::map<std::pair<std::int32_t, std::int32_t>, std::size_t> first_rows;
  if (table.n_rows() == 0)
    warnings.push_back(table.header_location().annotate(
        "this table lists no link, so nothing moves between the patches."));
  bool warned = false;
  for (std::size_t row = 0; row < table.n_rows(); ++row) {
    const Patches::Link link{finder.find(table, row, from),
                             finder.find(table, row, to),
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
  item.key.clear();
  list.items.reserve(table.n_rows());
  for (std::size_t row = 0; row < table.n_rows(); ++row) {
    item.number = table.number(row, column);
    list.items.push_back(item);
  }
  return list;
}

/// The words in the keys and texts of the tree.
void collect_words(const Value &value, std::set<std::string> &words) {
  const std::string text = value.key + " " + value.text + " ";
  std::string word;
  for (std::size_t at = 0; at < text.size();) {
    const std::string letter = text.substr(at, character_at(text, at).bytes);
    if (is_name("_" + letter))
      word += letter;
    else if (!word.empty())
      words.insert(std::exchange(word, {}));
    at += letter.size();
  }
  for (const Value &item : value.items)
    if (item.key != "title")
      collect_words(item, words);
}

void declare_columns(const CsvTable &table, Value &document) {
  const std::array own{table.find("name"), table.find("area"), table.find("x"),
                       table.find("y")};
  if (document.find("fields") == nullptr)
    document.put({.key = "fields", .origin = document.origin});
  Value &fields = *document.find("fields");
  std::set<std::string> mentioned;
  collect_words(document, mentioned);
  // "Cover (%)" must not leave a declared 'cover' in force unnoticed.
  std::map<std::string, std::string> unfilled;
  for (const std::string &field : fields.keys())
    if (std::ranges::count(table.header(), field) == 0)
      unfilled[folded(field)] = field;
  for (std::size_t column = 0; column < table.header().size(); ++column) {
    const std::string &name = table.header()[column];
    std::size_t numbers = 0;
    for (std::size_t row = 0; row < table.n_rows(); ++row)
      numbers += table.try_number(row, column) ? 1 : 0;
    // A gap matters only in a column that the file uses.
    const bool is_field =
        numbers == table.n_rows() ||
        (numbers > 0 && is_name(name) && mentioned.contains(name));
    const bool is_extra = std::ranges::count(own, column) == 0;
    if (is_extra && numbers > 0 && !mentioned.contains(name) &&
        unfilled.contains(stem_of(name)))
      throw InputError(
          table.header_location(),
          fmt::format(
              "the column '{0}' is named almost as the field '{1}'. Call it "
              "'{1}' if it gives that field, and something else if not.",
              name, unfilled.at(stem_of(name))));
    if (fields.find(name) != nullptr || (is_extra && is_name(name) && is_field))
      fields.put(field_from(table, column));
  }
}

} // namespace

std::optional<DomainRequest> read_patches(Value &document, Warnings &warnings) {
  const Value *domain = document.find("domain");
  if (domain == nullptr || domain->kind != Value::Kind::table ||
      (domain->find("patches") == nullptr && domain->find("links") == nullptr))
    return std::nullopt;
  const Table table(*domain, "domain", "patches");
  const Value &file = table.require("patches");
  const CsvTable rows(file.as_path(), file.location(), "area", warnings);
  Patches patches;
  const PatchNumbers numbers = read_patch_rows(rows, patches);
  if (const Value *links = table.find("links"))
    read_links({links->as_path(), links->location(), "weight", warnings},
               numbers, patches, warnings);
  else if (patches.names.size() > 1)
    warnings.push_back(file.location().annotate(
        "there is no 'links' table, so nothing moves between the patches."));

  DomainRequest request{std::move(patches), file.location()};
  declare_columns(rows, document);
  return request;
}

} // namespace warren
