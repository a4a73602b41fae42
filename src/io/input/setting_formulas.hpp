#pragma once

#include "io/input/scenario.hpp"
#include "model/setting_formulas.hpp"

namespace warren {

SettingFormulas setting_formulas_of(const Scenario &scenario);

} // namespace warren
