// A target is given any bytes at all. It must read them, or refuse them in the
// way that users' mistakes are refused; anything else is a fault.

#pragma once

#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <string_view>

#include "../tests/scratch_folder.hpp"

namespace warren::fuzz {

void try_census(std::string_view bytes);
void try_checkpoint(std::string_view bytes);
void try_expression(std::string_view bytes);
void try_mesh(std::string_view bytes);
void try_parameter_file(std::string_view bytes);
void try_rule(std::string_view bytes);
void try_table(std::string_view bytes);

/// For readers that take a path. Lasts as long as the process.
inline testing::ScratchFolder &folder() {
  static testing::ScratchFolder scratch;
  return scratch;
}

inline void require(bool holds, const char *promise) {
  if (holds)
    return;
  std::fprintf(stderr, "Broken promise: %s\n", promise);
  std::abort();
}

} // namespace warren::fuzz
