#include "cli/text_table.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

namespace warren {

std::vector<std::string> in_columns(const TextTable &rows,
                                    Alignment alignment) {
  std::vector<std::size_t> widths;
  for (const auto &row : rows) {
    widths.resize(std::max(widths.size(), row.size()));
    for (std::size_t c = 0; c < row.size(); ++c)
      widths[c] = std::max(widths[c], letters_in(row[c]));
  }
  std::vector<std::string> lines;
  for (const auto &row : rows) {
    std::string &line = lines.emplace_back();
    for (std::size_t c = 0; c < row.size(); ++c) {
      const std::string gap(widths[c] - letters_in(row[c]), ' ');
      line += c > 0 ? "  " : "";
      line +=
          c > 0 && alignment == Alignment::right ? gap + row[c] : row[c] + gap;
    }
    line.erase(line.find_last_not_of(' ') + 1);
  }
  return lines;
}

void print_columns(std::ostream &out, const TextTable &rows,
                   Alignment alignment) {
  for (const std::string &line : in_columns(rows, alignment))
    out << "  " << line << '\n';
}

std::string figure_or_dash(double value, int digits) {
  return std::isfinite(value) ? fmt::format("{:.{}g}", value, digits) : "-";
}

std::size_t letters_in(const std::string &text) {
  return std::ranges::count_if(text, [](char c) { return (c & 0xC0) != 0x80; });
}

} // namespace warren
