#pragma once

#include <ostream>
#include <string>
#include <vector>

namespace warren {

struct Command;

/// Does what `warren ARGS...` does, and returns the exit status. `args` leaves
/// out the program's name.
int run_command_line(std::vector<std::string> args, std::ostream &out,
                     std::ostream &err);

/// The same, with other commands than those of command_table().
int run_command_line(const std::vector<Command> &commands,
                     std::vector<std::string> args, std::ostream &out,
                     std::ostream &err);

} // namespace warren
