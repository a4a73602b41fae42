// Any text as the rule of a mechanism. A jump that is accepted loses no animal.

#include "fuzz.hpp"
#include "io/input/document.hpp"
#include "io/input/readers.hpp"

namespace warren::fuzz {

void try_rule(std::string_view bytes) {
  static const Value document = parse_toml(R"(species = ["R", "F"]
parameters.k = 2
fields.H = "x"
definitions.Z = "1 - R - F")",
                                           {"fuzz"});
  static const Value blank = parse_toml("rule = ''\nrate = 'k'", {"fuzz"});
  Names names;
  Warnings warnings;
  const Model model = read_model(document, names, warnings);
  Value entry = blank;
  entry.find("rule")->text = bytes;
  const Mechanism mechanism = read_mechanism(entry, names);
  require(mechanism.same_rule_as(mechanism), "a rule equals itself");
  for (const Act &act : mechanism.acts()) {
    require(act.propensity().uses(Symbol::Kind::parameter), "the rate counts");
    for (int s = 0; s < model.n_species(); ++s)
      require(!mechanism.is_jump() || act.gain(s) + act.gain(s, true) == 0,
              "a jump conserves each species");
  }
}

} // namespace warren::fuzz
