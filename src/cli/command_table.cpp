#include "cli/command.hpp"

namespace warren {

// Each is defined in the file of its name.
Command analyze_command();
Command bifurcate_command();
Command check_command();
Command compare_command();
Command examples_command();
Command fit_command();
Command ode_command();
Command run_command();
Command sensitivity_command();
Command surrogate_command();
Command validate_command();

std::vector<Command> command_table() {
  return {
      run_command(),       check_command(),    compare_command(),
      validate_command(),  ode_command(),      analyze_command(),
      bifurcate_command(), fit_command(),      sensitivity_command(),
      surrogate_command(), examples_command(),
  };
}

} // namespace warren
