#include "warren/commands/command.hpp"

namespace warren {

// Each is defined in the file of its name.
Command examples_command();

std::vector<Command> command_table() {
  return {
      examples_command(),
  };
}

} // namespace warren
