#pragma once

#include <stdexcept>

#include "base/progress.hpp"

namespace warren {

/// Unwinds work that was cancelled, to the caller that holds what is finished.
class Cancelled : public std::runtime_error {
public:
  Cancelled() : std::runtime_error("Stopped early, at your request.") {}
};

inline void throw_if_cancelled(const Progress &progress) {
  if (progress.cancelled())
    throw Cancelled();
}

} // namespace warren
