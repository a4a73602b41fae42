#pragma once

#include <optional>
#include <string_view>

namespace warren {

/// How long work says what it is doing, and learns that it should stop. This
/// base class shows nothing and never asks to stop.
class Progress {
public:
  virtual ~Progress() = default;

  /// Names the current phase, such as "Following cycles", with the share of it
  /// that is done, from 0 to 1, if that is known. Cheap enough for inner loops.
  virtual void report(std::string_view /*phase*/,
                      std::optional<double> /*share*/) {}

  /// Once this is true, the work should return what it has finished.
  [[nodiscard]] virtual bool cancelled() const { return false; }
};

/// For callers that want neither reports nor a way to stop.
inline Progress &no_progress() {
  static Progress silent;
  return silent;
}

} // namespace warren
