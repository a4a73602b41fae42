#pragma once

#include <stdexcept>
#include <string>
#include <vector>

namespace warren {

/// Where the user typed something. Lines and columns count from 1; 0 is
/// unknown.
struct Location {
  std::string file;
  int line = 0;
  int column = 0;

  /// "file:line:column: message", leaving out what is unknown.
  [[nodiscard]] std::string annotate(const std::string &message) const;
};

/// A mistake in what the user gave us (exit status 2). The message gives the
/// cause and the remedy, in whole sentences.
class InputError : public std::runtime_error {
public:
  InputError(const Location &where, const std::string &message)
      : std::runtime_error(where.annotate(message)) {}
};

/// Valid input whose computation or output failed (exit status 1).
class ComputationError : public std::runtime_error {
public:
  using std::runtime_error::runtime_error;
};

/// Things the user should know that stop nothing. Only commands print them.
using Warnings = std::vector<std::string>;

} // namespace warren
