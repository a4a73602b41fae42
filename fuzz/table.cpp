// Any bytes as a table of patches and, after a '~', one of links.

#include <cmath>

#include "fuzz.hpp"
#include "io/input/document.hpp"
#include "io/input/readers.hpp"

namespace warren::fuzz {

void try_table(std::string_view bytes) {
  static const Value typed = parse_toml(R"(initial.u = "stock"
domain = {patches = "p.csv", links = "l.csv"})",
                                        {"fuzz", folder().path()});
  const std::string first(bytes.substr(0, bytes.find('~')));
  folder().write("p.csv", first);
  folder().write("l.csv", first.size() < bytes.size()
                              ? std::string(bytes.substr(first.size() + 1))
                              : "from,to,weight");
  Value document = typed;
  Warnings warnings;
  const auto patches =
      std::get<Patches>(read_patches(document, warnings).value().source);
  for (const double area : patches.areas)
    require(area > 0 && std::isfinite(area), "areas are positive");
  for (const Patches::Link &link : patches.links)
    require(link.weight >= 0 &&
                patches.names.at(link.from) != patches.names.at(link.to),
            "a link joins two patches");
}

} // namespace warren::fuzz
