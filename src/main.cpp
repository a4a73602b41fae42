#include <iostream>

#include "warren/commands/command_line.hpp"
#include "warren/support/memory.hpp"
#include "warren/support/ranks.hpp"

int main(int argc, char **argv) {
  warren::prepare_heap();
  const warren::ranks::Session session;
  return warren::run_command_line({argv + 1, argv + argc}, std::cout,
                                  std::cerr);
}
