#include "io/input/census_request.hpp"

#include <fmt/core.h>

namespace warren {
namespace {

constexpr int most_columns = 1'000'000;

ColumnName read_column_name(const Value &value) {
  if (value.is_number())
    return {"", static_cast<int>(value.as_integer(1, most_columns)),
            value.location()};
  if (value.kind != Value::Kind::text || value.text.empty())
    value.refuse("a column's name in quotes, or its number from 1");
  return {value.text, 0, value.location()};
}

RowFilter read_row_filter(const Value &entry) {
  if (!entry.is_number() && entry.kind != Value::Kind::text)
    entry.refuse("an entry of that column: text in quotes, or a number");
  return {{entry.key, 0, entry.key_location()},
          entry.is_number() ? fmt::format("{}", entry.number) : entry.text,
          entry.location()};
}

ColumnChoice read_column_choice(const Value &value) {
  ColumnChoice choice{.location = value.location()};
  if (value.kind != Value::Kind::table) {
    choice.column = read_column_name(value);
    return choice;
  }
  const Table table(value, "fit.columns." + value.key, "column");
  if (const Value *column = table.find("column"))
    choice.column = read_column_name(*column);
  if (const Value *time = table.find("time"))
    choice.time = read_column_name(*time);
  for (const Value &entry : table.entries("where"))
    choice.where.push_back(read_row_filter(entry));
  return choice;
}

} // namespace

CensusRequest read_census_request(const Table &fit,
                                  const std::vector<std::string> &species) {
  CensusRequest request{.species = species};
  request.columns.resize(species.size());
  if (const Value *columns = fit.find("columns")) {
    if (columns->kind != Value::Kind::table)
      columns->refuse(
          fmt::format("a table such as {{ {} = \"Count\" }}", species.front()));
    for (const Value &entry : columns->items)
      request.columns[index_among(entry.key, species, "a species",
                                  entry.key_location())] =
          read_column_choice(entry);
  }
  if (const Value *time = fit.find("time"))
    request.time = read_column_name(*time);
  request.time_unit = fit.choice<DateUnit>("time_unit");
  request.date_order = fit.choice<DateOrder>("date_order");
  if (const std::string &mark = fit.word("decimal"); mark != "auto")
    request.decimal_mark = mark.front();
  return request;
}

} // namespace warren
