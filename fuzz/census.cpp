// Any bytes as a census table.

#include <algorithm>
#include <cmath>

#include "fuzz.hpp"
#include "io/input/census.hpp"

namespace warren::fuzz {

void try_census(std::string_view bytes) {
  Warnings warnings;
  const Census census =
      read_census(folder().write("census.csv", std::string(bytes)),
                  {.species = {"hare", "lynx"}}, warnings);
  for (const CountSeries &series : census.series) {
    require(std::ranges::is_sorted(series.counts, {}, &Count::time),
            "counts are in order of time");
    for (const Count &count : series.counts)
      require(count.time >= 0 && std::isfinite(count.time) &&
                  std::isfinite(count.value),
              "times and counts are numbers");
  }
}

} // namespace warren::fuzz
