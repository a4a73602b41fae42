#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "territory/domain/box.hpp"

namespace warren {

/// Named territories, and the links between them.
struct Patches {
  struct Link {
    std::int32_t from;
    std::int32_t to;
    double weight; ///< Not negative. A pair of patches is listed once.
  };

  std::vector<std::string> names;
  std::vector<double> areas;
  std::vector<Point> positions; ///< Empty if they have none.
  std::vector<Link> links;
};

} // namespace warren
