#pragma once

#include <csignal>

namespace warren {

/// While this lives, Ctrl-C or SIGTERM asks the command to stop in good order.
/// A second one ends the process at once.
class Interruption {
public:
  Interruption();
  ~Interruption();
  Interruption(const Interruption &) = delete;
  Interruption &operator=(const Interruption &) = delete;

  [[nodiscard]] static bool requested();

private:
  struct sigaction earlier_interrupt_ {};
  struct sigaction earlier_terminate_ {};
};

} // namespace warren
