#pragma once

#include <vector>

#include "symbolic/expression.hpp"

namespace warren {

/// A Model holds some settings as plain numbers, though they were typed as
/// expressions of parameters. A derivative by a parameter needs those.
struct SettingFormulas {
  std::vector<std::vector<Expr>> event_times; ///< As in Model::events.
  Expr start;                                 ///< Of [time].
  std::vector<Expr> domain_settings;
};

} // namespace warren
