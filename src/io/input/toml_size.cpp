#include "io/input/toml_size.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "io/input/limits.hpp"
#include "io/input/toml_typing.hpp"
#include "warren/support/error.hpp"

namespace warren {

void TomlSize::add(std::string_view text, const std::string &file) {
  std::size_t at = 0;
  const auto hold = [&](std::size_t count, std::size_t most, const char *what,
                        const char *remedy) {
    if (count <= most)
      return;
    const auto line = 1 + std::ranges::count(text.substr(0, at), '\n');
    throw InputError(
        {file, static_cast<int>(line)},
        fmt::format("this passes the limit of {} {}. {}", most, what, remedy));
  };
  constexpr const char *use_a_map =
      "Put large maps in a raster or a table of patches.";
  bytes_ += text.size();
  hold((bytes_ + (1U << 20U) - 1) >> 20U, limits::parameter_file_bytes >> 20U,
       "MiB in a file and those that it extends", use_a_map);

  std::size_t depth = 0;
  std::size_t parts = 1; // Of the key or number that is being read.
  bool in_header = true; // Until the first '=' of a statement.
  for (; at < text.size();
       at += std::max<std::size_t>(verbatim_length(text.substr(at)), 1)) {
    const char c = text[at];
    if (c == '.')
      hold(++parts, limits::key_parts, "parts in a dotted key",
           "Delete the extra dots, or put text in double quotes.");
    if (std::string_view("=,[]{}\n").find(c) == std::string_view::npos)
      continue;
    if (c == '=' || (c == ']' && in_header && depth == 1))
      hold(keys_ += parts, limits::keys, "keys", use_a_map);
    if (c == ',' || c == '[' || c == '{')
      hold(++list_items_, limits::list_items, "items in lists", use_a_map);
    if (c == '[' || c == '{')
      hold(++depth, limits::bracket_depth, "brackets inside each other",
           "Close those that are open, and keep lists flat.");
    if ((c == ']' || c == '}') && depth > 0)
      --depth;
    in_header = c != '=' && (in_header || (c == '\n' && depth == 0));
    parts = 1;
  }
}

} // namespace warren
