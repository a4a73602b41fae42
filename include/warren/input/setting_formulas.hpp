#pragma once

#include "warren/input/scenario.hpp"
#include "warren/model/setting_formulas.hpp"

namespace warren {

SettingFormulas setting_formulas_of(const Scenario &scenario);

} // namespace warren
