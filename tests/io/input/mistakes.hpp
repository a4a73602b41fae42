#pragma once

#include <gmock/gmock.h>

#include "scenario_from_text.hpp"

namespace warren::testing {

/// The message that the file gets, or "accepted".
inline std::string complaint(const std::string &toml,
                             const std::vector<std::string> &overrides = {}) {
  try {
    scenario_from(toml, overrides);
  } catch (const InputError &error) {
    return error.what();
  }
  return "accepted";
}

struct Mistake {
  const char *toml;
  const char *place; ///< "line" or "line:column", counting the preamble.
  const char *words; ///< Part of the cause or the remedy.
};

inline void expect_refused(const std::string &preamble,
                           std::initializer_list<Mistake> mistakes) {
  for (const auto &[toml, place, words] : mistakes) {
    const std::string message = complaint(preamble + toml);
    EXPECT_THAT(message,
                ::testing::HasSubstr(std::string("model.toml:") + place + ":"))
        << toml;
    EXPECT_THAT(message, ::testing::HasSubstr(words)) << toml;
  }
}

} // namespace warren::testing
