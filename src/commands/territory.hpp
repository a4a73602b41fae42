#pragma once

#include "warren/commands/command.hpp"
#include "warren/simulation/solver.hpp"

namespace warren {

/// The file's domain with its maps, checked and ready for a solver.
class Territory {
public:
  /// Over the file's [time]. Collective. Throws InputError.
  explicit Territory(CommandContext &context);
  Territory(CommandContext &context, const TimeSpan &span);
  Territory(const Territory &) = delete;
  Territory &operator=(const Territory &) = delete;

  [[nodiscard]] const Problem &problem() const { return *problem_; }

  /// Throws InputError for patches, between which there is no space.
  void require_continuum() const;

private:
  Location location_;
  std::unique_ptr<Domain> domain_;
  Landscape landscape_;
  std::optional<Problem> problem_;
};

/// Adds `unit` and `crs`, which are null if they are not known.
void describe_plane(const Domain &domain, Json &report);

} // namespace warren
