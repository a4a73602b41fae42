#include <iostream>

#include "base/memory.hpp"
#include "base/ranks.hpp"
#include "cli/command_line.hpp"
#include "warren/warren.hpp"

namespace warren {

int run_program(int argc, char **argv) {
  prepare_heap();
  const ranks::Session session;
  return run_command_line({argv + 1, argv + argc}, std::cout, std::cerr);
}

} // namespace warren
