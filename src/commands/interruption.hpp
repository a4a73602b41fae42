#pragma once

#include <csignal>

#include "warren/support/stopwatch.hpp"

namespace warren {

/// While this lives, Ctrl-C or SIGTERM asks the command to stop in good order.
/// Another, half a second or more later, ends the process at once.
class Interruption {
public:
  Interruption();
  ~Interruption();
  Interruption(const Interruption &) = delete;
  Interruption &operator=(const Interruption &) = delete;

  [[nodiscard]] static bool requested();

  /// Collective. Whether any rank was asked to stop. When calls come quickly,
  /// the ranks confer only at some of them.
  [[nodiscard]] bool agreed() { return confer(false).stop; }

  /// The same, and also whether any rank wants a checkpoint.
  struct Verdict {
    bool stop = false;
    bool checkpoint = false;
  };
  [[nodiscard]] Verdict confer(bool wants_checkpoint);

private:
  Stopwatch watch_;
  int calls_between_ = 1;
  int calls_ = 0;
  struct sigaction earlier_interrupt_ {};
  struct sigaction earlier_terminate_ {};
};

} // namespace warren
