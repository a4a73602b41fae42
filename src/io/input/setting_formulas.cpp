#include "io/input/setting_formulas.hpp"

#include "io/input/readers.hpp"
#include "io/input/table.hpp"

namespace warren {
namespace {

void collect_formulas(const Value &value, const Names &names,
                      std::vector<Expr> &formulas) {
  for (const Value &item : value.items)
    collect_formulas(item, names, formulas);
  if (value.kind != Value::Kind::text || value.key == "periodic" ||
      value.key == "unit")
    return;
  try {
    formulas.push_back(names.expression(value, Context::constant));
  } catch (const InputError &) {
    // The file has been checked, so this text is a path or a name.
  }
}

} // namespace

SettingFormulas setting_formulas_of(const Scenario &scenario) {
  const Value &document = *scenario.document;
  Names names;
  Warnings given_already;
  read_model(document, names, given_already);

  SettingFormulas formulas;
  if (const Value *events = document.find("event"))
    for (const Value &event : events->as_list()) {
      std::vector<Expr> &times = formulas.event_times.emplace_back();
      for (const Value &time : event.find("time")->as_list())
        times.push_back(names.expression(time, Context::constant));
    }
  for (const Value &entry : entries_of(document, "time"))
    if (entry.key == "start")
      formulas.start = names.expression(entry, Context::constant);
  for (const Value &entry : entries_of(document, "domain"))
    collect_formulas(entry, names, formulas.domain_settings);
  return formulas;
}

} // namespace warren
