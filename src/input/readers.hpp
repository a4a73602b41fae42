// From the tree to typed structs. All of these throw InputError.

#pragma once

#include "names.hpp"
#include "warren/input/scenario.hpp"

namespace warren {

/// Also declares the model's names, for the other tables to use.
Model read_model(const Value &document, Names &names, Warnings &warnings);

/// One [[mechanism]].
Mechanism read_mechanism(const Value &value, const Names &names);

/// [domain]
DomainRequest read_domain(const Value &value, const Names &names);

} // namespace warren
