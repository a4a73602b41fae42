#pragma once

#include <string>
#include <utility>

#include "warren/support/error.hpp"

namespace warren {

/// Input that is sound, but too large for this machine. `warren check` makes a
/// warning of it.
class MemoryShortage : public InputError {
public:
  /// The message is the cause, and then the advice.
  MemoryShortage(const Location &where, const std::string &cause, double bytes,
                 std::string advice)
      : InputError(where, cause + " " + advice), bytes_(bytes),
        advice_(std::move(advice)) {}

  /// What was asked for. Later stages of the work may need more.
  [[nodiscard]] double bytes() const { return bytes_; }
  [[nodiscard]] const std::string &advice() const { return advice_; }

private:
  double bytes_;
  std::string advice_;
};

} // namespace warren
