#include "solvers/linear/petsc_environment.hpp"

#include <algorithm>
#include <array>
#include <cctype>
#include <cstdlib>
#include <sstream>
#include <string>

namespace warren::petsc {
namespace {

bool has_prefix_in_any_case(std::string_view name, std::string_view prefix) {
  return std::ranges::equal(
      name.substr(0, prefix.size()), prefix, {},
      [](unsigned char letter) { return std::tolower(letter); });
}

} // namespace

bool is_for(Purpose purpose, std::string_view name) {
  constexpr std::array of_steps{"-ts_",  "-snes_", "-ksp_", "-pc_",
                                "-mat_", "-mg_",   "-sub_", "-fieldsplit_"};
  const auto starts_with = [&](const char *prefix) {
    return has_prefix_in_any_case(name, prefix);
  };
  return starts_with("-log_view") ||
         (purpose == Purpose::optimisation
              ? starts_with("-tao_")
              : std::ranges::any_of(of_steps, starts_with));
}

bool environment_has_options(Purpose purpose) {
  const char *text = std::getenv("PETSC_OPTIONS");
  std::istringstream words(text != nullptr ? text : "");
  for (std::string word; words >> word;)
    if (is_for(purpose, word) || has_prefix_in_any_case(word, "-options_file"))
      return true;
  return false;
}

} // namespace warren::petsc
