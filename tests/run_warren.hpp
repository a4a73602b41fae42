#pragma once

#include <sstream>
#include <string>
#include <vector>

#include "cli/command_line.hpp"
#include "io/output/json.hpp"

namespace warren::testing {

/// What a user would see of one command line.
struct Outcome {
  int status = 0;
  std::string out;
  std::string err;

  /// Throws unless standard output is one JSON document, as under --json.
  [[nodiscard]] Json json() const { return Json::parse(out); }
};

/// Runs `warren ARGS...` in this process.
inline Outcome run_warren(std::vector<std::string> args) {
  std::ostringstream out;
  std::ostringstream err;
  const int status = run_command_line(std::move(args), out, err);
  return {status, out.str(), err.str()};
}

} // namespace warren::testing
