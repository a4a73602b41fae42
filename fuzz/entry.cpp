// Hands libFuzzer's inputs to the target that $WARREN_FUZZ_TARGET names.

#include <map>

#include "fuzz.hpp"
#include "warren/support/error.hpp"

namespace warren::fuzz {
namespace {

using Target = void (*)(std::string_view);

Target chosen_target() {
  const std::map<std::string, Target> targets{
      {"census", try_census},
      {"checkpoint", try_checkpoint},
      {"expression", try_expression},
      {"mesh", try_mesh},
      {"parameter_file", try_parameter_file},
      {"rule", try_rule},
      {"table", try_table}};
  const char *name = std::getenv("WARREN_FUZZ_TARGET");
  require(name != nullptr && targets.contains(name),
          "WARREN_FUZZ_TARGET names a target");
  return targets.at(name);
}

} // namespace
} // namespace warren::fuzz

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer chose the name.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t *data,
                                      std::size_t size) {
  static const auto target = warren::fuzz::chosen_target();
  try {
    target({reinterpret_cast<const char *>(data), size});
  } catch (const warren::InputError &error) {
    warren::fuzz::require(*error.what() != '\0', "a refusal gives its cause");
  }
  return 0;
}
