#pragma once

#include <memory>
#include <optional>
#include <string>

#include "warren/support/error.hpp"

namespace warren {

/// Generated C++, compiled for this processor and loaded.
class NativeCode {
public:
  /// Compiles with $WARREN_CXX, unless $WARREN_CACHE holds the result for this
  /// source, compiler and processor. Where that cannot be done, warns that the
  /// model is interpreted and returns nothing.
  static std::optional<NativeCode> compile(const std::string &source,
                                           Warnings &warnings);

  /// An extern "C" function of the source. Valid while this object lives.
  template <class Function>
  [[nodiscard]] Function *function(const char *name) const {
    return reinterpret_cast<Function *>(address_of(name));
  }

private:
  explicit NativeCode(void *library);
  [[nodiscard]] void *address_of(const char *name) const;

  std::shared_ptr<void> library_;
};

} // namespace warren
