#pragma once

namespace warren {

/// While this lives, Ctrl-C or SIGTERM asks the command to stop in good order.
/// Another, half a second or more later, ends the process at once. Where
/// several live at a time, they share one request.
class Interruption {
public:
  Interruption();
  ~Interruption();
  Interruption(const Interruption &) = delete;
  Interruption &operator=(const Interruption &) = delete;

  [[nodiscard]] static bool requested();
};

} // namespace warren
