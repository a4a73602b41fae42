// From the tree to typed structs. All of these throw InputError.

#pragma once

#include "io/input/names.hpp"
#include "io/input/scenario.hpp"

namespace warren {

/// Also declares the model's names, for the other tables to use.
Model read_model(const Value &document, Names &names, Warnings &warnings);

/// One [[mechanism]].
Mechanism read_mechanism(const Value &value, const Names &names);

/// Every [[event]], once the model and [time] are read.
void read_events(const Value &list, const Names &names, Scenario &scenario,
                 Warnings &warnings);

/// [domain], if it names patches. Their table's other columns become entries of
/// the document's [fields], so this comes before the model is read.
std::optional<DomainRequest> read_patches(Value &document, Warnings &warnings);

/// [fit], once the model, its events and [time] are read.
std::shared_ptr<const FitSettings>
read_fit(const Value &document, const Names &names, const Model &model);

/// [domain]
DomainRequest read_domain(const Value &value, const Names &names);

} // namespace warren
