// Any bytes as a parameter file. What follows a \x01 is given to --set.

#include "fuzz.hpp"
#include "io/input/document.hpp"
#include "io/input/scenario.hpp"
#include "io/input/settings.hpp"

namespace warren::fuzz {

void try_parameter_file(std::string_view bytes) {
  static const auto base = folder().write("base.toml", R"(species = ["R", "F"]
parameters.k = 2
boundary.all.R.value = 0
mechanism = [{name = "walk", rule = "R -> R'", rate = "k"}])");
  const std::string text(bytes.substr(0, bytes.find('\x01')));
  std::vector<std::string> overrides;
  if (text.size() < bytes.size())
    overrides.emplace_back(bytes.substr(text.size() + 1));
  Warnings warnings;
  const Scenario scenario =
      read_scenario(folder().write("model.toml", text), overrides, warnings);
  require(settings_to_match(scenario).contains("species"), "there are species");
  require(!scenario.time || scenario.time->start < scenario.time->end,
          "time runs forwards");
}

} // namespace warren::fuzz
