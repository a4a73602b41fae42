// Map files in text, rewritten where GDAL would misread them.

#pragma once

#include <cstddef>
#include <string>
#include <string_view>

namespace warren::maps {

/// Whether a file that starts so is an ESRI ASCII grid.
bool is_ascii_grid(std::string_view start);

struct MendedGrid {
  std::string text;       ///< Empty if the grid needs no change.
  std::string stray_word; ///< The first that is neither a number nor a mark.
  std::size_t n_values = 0;
  double n_pixels = 1; ///< What the header promises.
};

/// Puts the grid's no-data number in place of each NA, *, nan or null. GDAL
/// takes those for zeros, or for lines of the header.
MendedGrid with_numeric_no_data(std::string_view grid);

/// Gives each hole an innerBoundaryIs of its own, since GDAL reads only one
/// ring from each. Empty if the KML needs no change.
std::string with_holes_apart(std::string_view kml);

} // namespace warren::maps
