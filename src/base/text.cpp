#include "base/text.hpp"

#include <algorithm>
#include <cctype>
#include <numeric>

namespace warren {
namespace {

bool same_letter(char a, char b) {
  return std::tolower(static_cast<unsigned char>(a)) ==
         std::tolower(static_cast<unsigned char>(b));
}

/// Insertions, deletions, changes and swaps of neighbours, ignoring case.
std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  std::vector<std::size_t> above = row;
  std::vector<std::size_t> two_above = row;
  for (std::size_t i = 1; i <= a.size(); ++i) {
    two_above = above;
    above = row;
    row[0] = i;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      const std::size_t change = same_letter(a[i - 1], b[j - 1]) ? 0 : 1;
      row[j] = std::min({above[j] + 1, row[j - 1] + 1, above[j - 1] + change});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
        row[j] = std::min(row[j], two_above[j - 2] + 1);
    }
  }
  return row.back();
}

} // namespace

std::string join(const std::vector<std::string> &parts,
                 std::string_view separator) {
  std::string text;
  for (const std::string &part : parts) {
    if (&part != parts.data())
      text += separator;
    text += part;
  }
  return text;
}

std::string as_prose_list(std::vector<std::string> parts) {
  if (parts.size() < 2)
    return join(parts, "");
  const std::string last = parts.back();
  parts.pop_back();
  return join(parts, ", ") + " and " + last;
}

std::string suggest(std::string_view name,
                    const std::vector<std::string> &known) {
  constexpr std::size_t longest_compared = 64;
  constexpr std::size_t most_listed = 30;
  if (known.empty())
    return "";

  const std::string *nearest = nullptr;
  std::size_t least = (name.size() + 1) / 3 + 1;
  for (const std::string &candidate : known) {
    if (std::max(name.size(), candidate.size()) > longest_compared)
      continue;
    const std::size_t distance = edit_distance(name, candidate);
    if (distance < least) {
      least = distance;
      nearest = &candidate;
    }
  }
  if (nearest != nullptr)
    return "Did you mean '" + *nearest + "'?";

  std::vector<std::string> listed = known;
  listed.resize(std::min(known.size(), most_listed));
  return "Choose from: " + join(listed, ", ") +
         (known.size() > most_listed ? " and more." : ".");
}

} // namespace warren
