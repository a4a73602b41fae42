#pragma once

#include "warren/commands/command.hpp"
#include "warren/simulation/solver.hpp"

namespace warren {

/// The file's domain with its maps, checked and ready for a solver.
class Territory {
public:
  /// Throws InputError.
  explicit Territory(CommandContext &context);
  Territory(const Territory &) = delete;
  Territory &operator=(const Territory &) = delete;

  [[nodiscard]] const Problem &problem() const { return problem_; }

private:
  TimeSpan span_;
  std::unique_ptr<Domain> domain_;
  Landscape landscape_;
  Problem problem_;
};

} // namespace warren
