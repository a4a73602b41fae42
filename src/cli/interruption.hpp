#pragma once

#include "base/stopwatch.hpp"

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

  struct Verdict {
    bool stop = false;
    bool checkpoint = false;
  };
  /// Collective. Whether any rank was asked to stop, or wants a checkpoint.
  /// When calls come quickly, the ranks confer only at some of them.
  [[nodiscard]] Verdict confer(bool wants_checkpoint);

private:
  Stopwatch watch_;
  int calls_between_ = 1;
  int calls_ = 0;
};

} // namespace warren
