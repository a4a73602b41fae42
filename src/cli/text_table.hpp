// Tables in the reports for people.

#pragma once

#include <cstdint>
#include <ostream>
#include <string>
#include <vector>

namespace warren {

/// Row after row. A row may be shorter than the others.
using TextTable = std::vector<std::vector<std::string>>;

/// Of every column but the first, which is always to the left.
enum class Alignment : std::uint8_t { left, right };

/// A line for each row, with two spaces between the columns.
std::vector<std::string> in_columns(const TextTable &rows,
                                    Alignment alignment = Alignment::right);

/// The same lines, indented.
void print_columns(std::ostream &out, const TextTable &rows,
                   Alignment alignment = Alignment::right);

/// To so many significant digits, or "-" if it is not finite.
std::string figure_or_dash(double value, int digits);

/// Characters of UTF-8, not bytes.
std::size_t letters_in(const std::string &text);

} // namespace warren
