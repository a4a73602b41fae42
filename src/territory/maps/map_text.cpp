#include "territory/maps/map_text.hpp"

#include <algorithm>
#include <array>
#include <cctype>
#include <cstdlib>
#include <span>

namespace warren::maps {
namespace {

constexpr std::array<std::string_view, 10> grid_keywords{
    "ncols",     "nrows",    "xllcorner", "yllcorner", "xllcenter",
    "yllcenter", "cellsize", "dx",        "dy",        "nodata_value"};
constexpr std::array<std::string_view, 11> no_data_marks{
    "na",   "n/a",      "*",         "null",    "nan",    "-nan",
    "+nan", "nan(ind)", "-nan(ind)", "1.#qnan", "-1.#ind"};
constexpr std::array<std::string_view, 2> infinities{"inf", "-inf"};

bool is_among(std::string_view word, std::span<const std::string_view> list) {
  return std::ranges::any_of(list, [&](std::string_view entry) {
    return std::ranges::equal(word, entry, [](unsigned char a, char b) {
      return std::tolower(a) == b;
    });
  });
}

/// Removes the next word from the text. Empty at its end.
std::string_view take_word(std::string_view &text) {
  const auto is_blank = [](unsigned char c) { return c <= ' '; };
  const auto *first = std::ranges::find_if_not(text, is_blank);
  const auto *end = std::find_if(first, text.end(), is_blank);
  text = {end, text.end()};
  return {first, end};
}

/// With a decimal point or a decimal comma, as GDAL reads both, and perhaps a
/// comma after it. Of "3-4" or "1,234.5" GDAL would read only the start.
bool is_numeral(std::string_view word) {
  const auto take_one_of = [&](std::string_view signs) {
    const bool fits =
        !word.empty() && signs.find(word[0]) != std::string_view::npos;
    word.remove_prefix(fits ? 1 : 0);
    return fits;
  };
  const auto take_digits = [&] {
    const std::size_t before = word.size();
    while (!word.empty() && word[0] >= '0' && word[0] <= '9')
      word.remove_prefix(1);
    return word.size() < before;
  };
  take_one_of("+-");
  bool has_digits = take_digits();
  if (take_one_of(".,") && take_digits())
    has_digits = true;
  if (has_digits && take_one_of("eE")) {
    take_one_of("+-");
    has_digits = take_digits();
  }
  take_one_of(",");
  return has_digits && word.empty();
}

} // namespace

bool is_ascii_grid(std::string_view start) {
  return is_among(take_word(start), grid_keywords);
}

MendedGrid with_numeric_no_data(std::string_view grid) {
  MendedGrid mended;
  std::string header;
  std::string_view declared = "-9999"; // ESRI's default.
  for (std::string_view rest = grid;; grid = rest) {
    const std::string_view key = take_word(rest);
    if (!is_among(key, grid_keywords))
      break;
    const std::string_view value = take_word(rest);
    if (is_among(key, std::span(grid_keywords).first(2)))
      mended.n_pixels *= std::strtod(std::string(value).c_str(), nullptr);
    if (is_among(key, std::span(grid_keywords).last(1)))
      declared = value;
    else
      header.append(key).append(" ").append(value).append("\n");
  }
  // If the header declares a word, then any likely number may be data.
  const std::string_view number = is_numeral(declared) ? declared : "-9.9e307";

  const char *copied = grid.data();
  const auto copy_up_to = [&](const char *end) {
    if (mended.text.empty())
      mended.text.append(header)
          .append("NODATA_value ")
          .append(number)
          .append("\n");
    mended.text.append(copied, end);
  };
  for (std::string_view word; !(word = take_word(grid)).empty();) {
    ++mended.n_values;
    if (is_numeral(word))
      continue;
    if (word == declared || is_among(word, no_data_marks)) {
      copy_up_to(word.data());
      mended.text.append(number);
      copied = grid.data();
    } else if (!is_among(word, infinities)) {
      return {"", std::string(word)};
    }
  }
  if (!mended.text.empty() || number != declared)
    copy_up_to(grid.data());
  return mended;
}

std::string with_holes_apart(std::string_view kml) {
  constexpr std::string_view opening = "<innerBoundaryIs";
  constexpr std::string_view ring = "<LinearRing";
  constexpr std::size_t nowhere = std::string_view::npos;
  std::string mended;
  std::size_t copied = 0;
  for (std::size_t start = kml.find(opening); start != nowhere;) {
    const std::size_t next = kml.find(opening, start + 1);
    std::string_view inside = kml.substr(start, next - start);
    const std::size_t end = inside.find("</innerBoundaryIs");
    inside = inside.substr(0, end == nowhere ? 0 : end); // It may be empty.
    std::size_t at = inside.find(ring);
    while (at != nowhere && (at = inside.find(ring, at + 1)) != nowhere) {
      mended.append(kml.substr(copied, start + at - copied))
          .append("</innerBoundaryIs><innerBoundaryIs>");
      copied = start + at;
    }
    start = next;
  }
  return mended.empty() ? mended : mended.append(kml.substr(copied));
}

} // namespace warren::maps
