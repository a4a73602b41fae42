// The most that a file may ask for; docs/limits.md lists it all. Each limit
// lies well above real use, and keeps reading within seconds.

#pragma once

#include <cstddef>

namespace warren::limits {

// A parameter file, together with those that it extends.
inline constexpr std::size_t parameter_file_bytes = std::size_t{32} << 20U;
inline constexpr std::size_t files_extended = 32;
inline constexpr std::size_t keys = 50'000;
inline constexpr std::size_t list_items = 4'000'000;

inline constexpr std::size_t key_bytes = 200;
inline constexpr std::size_t key_parts = 16;
inline constexpr std::size_t bracket_depth = 16;

inline constexpr std::size_t species = 500;
inline constexpr std::size_t mechanisms = 10'000;
inline constexpr std::size_t probe_columns = 100'000;
/// Summed over the entries, each of which counts what it uses once.
inline constexpr std::size_t operations = 2'000'000;

inline constexpr std::size_t table_file_bytes = std::size_t{128} << 20U;
inline constexpr std::size_t table_columns = 16'384; ///< Of patches or links.
inline constexpr std::size_t table_entries = 10'000'000;

} // namespace warren::limits
