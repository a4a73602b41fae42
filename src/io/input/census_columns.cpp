#include "io/input/census_columns.hpp"

#include <algorithm>
#include <map>
#include <numeric>
#include <set>

#include <fmt/core.h>

#include "base/text.hpp"
#include "io/input/cell_text.hpp"

namespace warren {
namespace {

using Indices = std::vector<std::size_t>;

constexpr std::string_view count_words =
    "n no number numbers of count counts individuals abundance density "
    "population pop pelts value observed obs";

bool is_plural_of(const std::string &many, const std::string &one) {
  return one.size() >= 3 && (many == one + "s" || many == one + "es" ||
                             (one.ends_with('f') &&
                              many == one.substr(0, one.size() - 1) + "ves"));
}

/// How closely a text in the table spells a name: 0 exactly, 1 but for case
/// and accents, 2 but for brackets, 3 but for a plural.
constexpr int no_likeness = 4;
int distance_of(const std::string &text, const std::string &name) {
  if (text == name)
    return 0;
  const std::string plain = folded(name);
  if (plain.empty())
    return no_likeness;
  if (folded(text) == plain)
    return 1;
  const std::string stem = stem_of(text);
  if (stem == plain)
    return 2;
  return is_plural_of(stem, plain) || is_plural_of(plain, stem) ? 3
                                                                : no_likeness;
}

Indices closest(const std::vector<std::string> &texts,
                const std::string &name) {
  Indices found;
  int least = no_likeness - 1;
  for (std::size_t i = 0; i < texts.size(); ++i) {
    const int distance = distance_of(texts[i], name);
    if (distance < least)
      found.clear();
    least = std::min(least, distance);
    if (distance == least)
      found.push_back(i);
  }
  return found;
}

std::vector<std::string> filled(std::vector<std::string> texts) {
  std::erase(texts, "");
  return texts;
}

class CountFinder {
public:
  CountFinder(const CensusSheet &sheet, const CensusRequest &request,
              Warnings &warnings)
      : sheet_(sheet), request_(request), warnings_(warnings),
        all_rows_(sheet.rows.size()) {
    std::iota(all_rows_.begin(), all_rows_.end(), 0);
  }

  std::optional<CountSource> find(std::size_t species) {
    const std::string &name = request_.species[species];
    const ColumnChoice choice = choice_of(species).value_or(ColumnChoice());
    CountSource source{.rows = all_rows_};
    for (const RowFilter &filter : choice.where)
      keep_rows(source,
                only(columns_called(sheet_, filter.column), filter.column.name),
                filter);
    std::optional<std::size_t> column =
        choice.column
            ? only(columns_called(sheet_, *choice.column), choice.column->name)
            : column_of_species(name);
    if (!column && (keep_rows_of_species(source, name) || choice_of(species)))
      column = column_of_counts(source, name);
    if (!column)
      return std::nullopt;
    source.column = *column;
    source.description.insert(0, sheet_.label(*column));
    return source;
  }

private:
  [[nodiscard]] std::optional<ColumnChoice>
  choice_of(std::size_t species) const {
    return species < request_.columns.size() ? request_.columns[species]
                                             : std::nullopt;
  }

  [[nodiscard]] std::size_t only(const Indices &columns,
                                 const std::string &name) const {
    if (columns.size() > 1)
      throw InputError(
          sheet_.header_location(),
          fmt::format("'{}' could be any of {}. Rename one, or choose by name "
                      "or number "
                      "under [fit], as in columns = {{ {} = {} }}.",
                      name, column_list(sheet_, columns), request_.species[0],
                      columns[0] + 1));
    return columns[0];
  }

  /// Whether the text is closer to another species' name, as "h" is to h than
  /// to H.
  [[nodiscard]] bool belongs_to_another(const std::string &text,
                                        const std::string &name) const {
    return std::ranges::any_of(request_.species, [&](const std::string &other) {
      return distance_of(text, other) < distance_of(text, name);
    });
  }

  [[nodiscard]] bool is_chosen_as_time(std::size_t column) const {
    return request_.time &&
           columns_called(sheet_, *request_.time) == Indices{column};
  }

  /// "Hare", or failing that "hare_count" or "Number of hares".
  std::optional<std::size_t> column_of_species(const std::string &name) {
    Indices columns = closest(sheet_.names, name);
    std::erase_if(columns, [&](std::size_t column) {
      const std::string &text = sheet_.names[column];
      return belongs_to_another(text, name) || is_chosen_as_time(column) ||
             (text != name && folded(text) == "t");
    });
    const bool has_values =
        std::ranges::any_of(columns, [&](std::size_t column) {
          return std::ranges::any_of(sheet_.rows, [&](const auto &row) {
            return row[column].is_value;
          });
        });
    Indices longer;
    for (std::size_t column = 0; column < sheet_.names.size() && !has_values;
         ++column) {
      std::vector<std::string> words = words_of(sheet_.names[column]);
      const std::size_t dropped =
          std::erase_if(words, [](const std::string &word) {
            return is_among(word, count_words);
          });
      if (dropped > 0 && distance_of(join(words, " "), name) < no_likeness)
        longer.push_back(column);
    }
    if (!longer.empty())
      return only(longer, name);
    return columns.empty() ? std::nullopt : std::optional(only(columns, name));
  }

  /// The different entries, in the order of their first rows.
  [[nodiscard]] std::vector<std::string> entries(std::size_t column,
                                                 const Indices &rows) const {
    std::vector<std::string> list;
    std::set<std::string> seen{""};
    for (const std::size_t row : rows)
      if (seen.insert(sheet_.rows[row][column].text).second)
        list.push_back(sheet_.rows[row][column].text);
    return list;
  }

  /// The spellings in a column that mean the filter's entry.
  std::set<std::string> spellings(const CountSource &source, std::size_t column,
                                  const RowFilter &filter) {
    std::vector<std::string> known = entries(column, source.rows);
    std::set<std::string> found;
    if (const auto number = readings_of(filter.entry).with_point)
      for (const std::string &text : known)
        if (const NumberReadings read = readings_of(text);
            (read.with_point ? read.with_point : read.with_comma) == number)
          found.insert(text);
    if (!found.empty())
      return found;
    const Indices best = closest(known, filter.entry);
    if (best.empty()) {
      known.resize(std::min<std::size_t>(known.size(), 50));
      throw InputError(filter.location,
                       fmt::format("no row of {}{} has '{}' under '{}'. {}",
                                   sheet_.file, source.description,
                                   filter.entry, sheet_.label(column),
                                   suggest(filter.entry, known)));
    }
    const std::string &meant = known[best[0]];
    if (folded(known[best.back()]) != folded(meant))
      throw InputError(filter.location,
                       fmt::format("'{}' could be '{}' or '{}' under '{}'. "
                                   "Give it in full, in 'where' "
                                   "under [fit] columns.",
                                   filter.entry, meant, known[best.back()],
                                   sheet_.label(column)));
    std::map<std::string, int> uses;
    for (const std::size_t row : source.rows)
      ++uses[sheet_.rows[row][column].text];
    for (const std::string &text : known) {
      if (folded(text) != folded(meant))
        continue;
      // A rare spelling is a slip. A common one is a group, like AA and Aa.
      const bool is_slip = 2 * std::min(uses[text], uses[meant]) <=
                           std::max(uses[text], uses[meant]);
      if (text == meant || is_slip)
        found.insert(text);
      if (text != meant)
        warnings_.push_back(sheet_.header_location().annotate(
            fmt::format("'{}' has both '{}' and '{}', which are taken as {}. "
                        "If they are not, respell one.",
                        sheet_.label(column), meant, text,
                        is_slip ? "the same" : "different")));
    }
    return found;
  }

  void keep_rows(CountSource &source, std::size_t column,
                 const RowFilter &filter) {
    source.filtered.push_back(column);
    if (filter.entry == "*")
      return;
    const std::set<std::string> kept = spellings(source, column, filter);
    const auto blank = std::ranges::find_if(source.rows, [&](std::size_t row) {
      return sheet_.rows[row][column].text.empty();
    });
    if (blank != source.rows.end())
      warnings_.push_back(
          sheet_.location(sheet_.rows[*blank][column])
              .annotate(fmt::format("rows with nothing under '{}', like this "
                                    "one, are left out. If an entry holds for "
                                    "the rows below it, repeat it in each.",
                                    sheet_.label(column))));
    std::erase_if(source.rows, [&](std::size_t row) {
      return !kept.contains(sheet_.rows[row][column].text);
    });
    source.description +=
        fmt::format(" {} {} = {}", source.description.empty() ? "where" : "and",
                    sheet_.label(column), filter.entry);
  }

  /// For a table with a row for each species and time.
  bool keep_rows_of_species(CountSource &source, const std::string &name) {
    Indices columns;
    for (std::size_t column = 0; column < sheet_.names.size(); ++column) {
      const std::vector<std::string> known = entries(column, source.rows);
      const Indices best = closest(known, name);
      // One letter could be any code, such as y for yes.
      const bool is_telling =
          name.size() > 1 || is_among(stem_of(sheet_.names[column]),
                                      "species sp taxon variable name");
      if (!best.empty() && is_telling &&
          !belongs_to_another(known[best[0]], name) &&
          std::ranges::count(source.filtered, column) == 0)
        columns.push_back(column);
    }
    if (!columns.empty())
      keep_rows(source, only(columns, name),
                {{}, name, sheet_.header_location()});
    return !columns.empty();
  }

  [[nodiscard]] std::size_t column_of_counts(const CountSource &source,
                                             const std::string &name) const {
    Indices columns;
    for (std::size_t column = 0; column < sheet_.names.size(); ++column)
      if (varies_in_value(sheet_, column, source.rows) &&
          !names_time(sheet_.names[column]) && !is_chosen_as_time(column))
        columns.push_back(column);
    Indices named = columns;
    std::erase_if(named, [&](std::size_t column) {
      const std::vector<std::string> words = words_of(sheet_.names[column]);
      return words.empty() ||
             !std::ranges::all_of(words, [](const std::string &word) {
               return is_among(word, count_words);
             });
    });
    if (named.size() == 1)
      return named[0];
    // Counts that never change leave some other column as the only one that
    // does.
    const bool has_count_column =
        std::ranges::any_of(sheet_.names, [](const std::string &text) {
          return is_among(stem_of(text), count_words);
        });
    if (columns.size() == 1 && !has_count_column)
      return columns[0];
    throw InputError(sheet_.header_location(),
                     fmt::format("it is not clear which column holds the "
                                 "counts of {0}. Name it under [fit], "
                                 "as in columns = {{ {0} = {{ column = "
                                 "\"Count\", where = {{ Species = "
                                 "\"{0}\" }} }} }}. The table has: {1}.",
                                 name, join(filled(sheet_.names), ", ")));
  }

  const CensusSheet &sheet_;
  const CensusRequest &request_;
  Warnings &warnings_;
  Indices all_rows_;
};

void refuse_shared_counts(const CensusSheet &sheet,
                          const CensusRequest &request,
                          const CountSources &sources) {
  for (std::size_t i = 0; i < sources.size(); ++i)
    for (std::size_t j = 0; j < i; ++j)
      if (sources[i] && sources[j] &&
          sources[i]->column == sources[j]->column &&
          sources[i]->rows == sources[j]->rows)
        throw InputError(
            sheet.header_location(),
            fmt::format("{} and {} would both be read from '{}'. Give each its "
                        "own column, or "
                        "its own rows with 'where', under [fit] columns.",
                        request.species[j], request.species[i],
                        sources[i]->description));
}

/// For a message: the last column that is neither a time nor a species'.
std::string example_column(const CensusSheet &sheet,
                           const CountSources &sources) {
  std::string name = "Count";
  for (std::size_t column = 0; column < sheet.names.size(); ++column)
    if (!sheet.names[column].empty() && !names_time(sheet.names[column]) &&
        std::ranges::none_of(sources, [&](const auto &source) {
          return source && source->column == column;
        }))
      name = sheet.names[column];
  return name;
}

} // namespace

std::vector<std::size_t> columns_called(const CensusSheet &sheet,
                                        const ColumnName &name) {
  if (name.number > static_cast<int>(sheet.names.size()))
    throw InputError(
        name.location,
        fmt::format("there is no column {}: {} has {}. Count from 1.",
                    name.number, sheet.file, sheet.names.size()));
  if (name.number > 0)
    return {static_cast<std::size_t>(name.number - 1)};
  Indices columns = closest(sheet.names, name.name);
  if (!columns.empty())
    return columns;
  const std::vector<std::string> known = filled(sheet.names);
  throw InputError(
      name.location,
      fmt::format("the header at {}:{} has no column '{}'. {}", sheet.file,
                  sheet.header_line, name.name,
                  known.empty()
                      ? "That row holds numbers: add a header above it, "
                        "or give columns by number, from 1."
                      : suggest(name.name, known)));
}

std::string column_list(const CensusSheet &sheet,
                        const std::vector<std::size_t> &columns) {
  std::vector<std::string> labels;
  for (const std::size_t column : columns)
    labels.push_back("'" + sheet.label(column) + "'");
  return as_prose_list(labels);
}

bool varies_in_value(const CensusSheet &sheet, std::size_t column,
                     const std::vector<std::size_t> &rows) {
  std::set<std::string_view> different;
  int balance = 0;
  for (const std::size_t row : rows) {
    const CensusSheet::Cell &cell = sheet.rows[row][column];
    if (cell.is_value && different.size() < 2)
      different.insert(cell.text);
    if (cell.is_value || !is_gap(cell.text))
      balance += cell.is_value ? 1 : -1;
  }
  return balance >= 0 &&
         different.size() >= std::min<std::size_t>(2, rows.size());
}

CountSources find_counts(const CensusSheet &sheet, const CensusRequest &request,
                         Warnings &warnings) {
  CountFinder finder(sheet, request, warnings);
  CountSources sources;
  std::vector<std::string> missing;
  for (std::size_t species = 0; species < request.species.size(); ++species) {
    sources.push_back(finder.find(species));
    if (!sources.back())
      missing.push_back(request.species[species]);
  }
  refuse_shared_counts(sheet, request, sources);
  if (missing.empty())
    return sources;
  const std::vector<std::string> known = filled(sheet.names);
  const std::string remedy =
      known.empty() ? fmt::format("The table has no header: add one, or give "
                                  "the columns by number "
                                  "under [fit], as in columns = {{ {} = 2 }}.",
                                  missing[0])
                    : fmt::format("Name its column under [fit], as in columns "
                                  "= {{ {} = \"{}\" }}. The "
                                  "table has: {}.",
                                  missing[0], example_column(sheet, sources),
                                  join(known, ", "));
  if (missing.size() == sources.size())
    throw InputError(sheet.header_location(),
                     fmt::format("no column is named after a species ({}). {}",
                                 join(missing, ", "), remedy));
  warnings.push_back(sheet.header_location().annotate(
      fmt::format("no column is named after {}, so {} taken as unobserved. Was "
                  "one counted? {}",
                  as_prose_list(missing),
                  missing.size() > 1 ? "they are" : "it is", remedy)));
  return sources;
}

} // namespace warren
