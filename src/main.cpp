#include <iostream>

#include "warren/commands/command_line.hpp"

int main(int argc, char **argv) {
  return warren::run_command_line({argv + 1, argv + argc}, std::cout,
                                  std::cerr);
}
