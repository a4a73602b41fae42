#include <algorithm>
#include <set>

#include <fmt/core.h>

#include "io/input/readers.hpp"
#include "io/input/table.hpp"

namespace warren {
namespace {

Event read_event(const Value &value, const Names &names,
                 const Scenario &scenario, Warnings &warnings) {
  const Table table(value, "event");
  Event event;
  const Value &times = table.require("time");
  if (times.as_list().empty())
    times.refuse("a time, or a list of at least one");
  std::set<double> seen;
  for (const Value &entry : times.as_list()) {
    const double time = names.constant(entry);
    if (!seen.insert(time).second)
      throw InputError(
          entry.location(),
          fmt::format("this event lists time {} twice. Delete one.", time));
    event.times.push_back(time);
  }
  if (const auto &span = scenario.time;
      span && std::ranges::none_of(event.times, [&](double time) {
        return span->start <= time && time <= span->end;
      }))
    warnings.push_back(times.location().annotate(fmt::format(
        "this event never happens, because the run is from {} to {}.",
        span->start, span->end)));

  const std::vector<std::string> &species = scenario.model.species;
  const std::string example =
      fmt::format("{{ {0} = \"0.5*{0}\" }}", species[0]);
  const Value &set = table.require("set", example);
  if (set.kind != Value::Kind::table || set.items.empty())
    set.refuse("new densities by species, such as " + example);
  for (const Value &entry : set.items)
    event.changes.push_back(
        {index_among(entry.key, species, "a species", entry.key_location()),
         names.expression(entry, Context::local_rate), entry.location()});
  return event;
}

} // namespace

void read_events(const Value &list, const Names &names, Scenario &scenario,
                 Warnings &warnings) {
  for (const Value &entry : list.as_list())
    scenario.model.events.push_back(
        read_event(entry, names, scenario, warnings));
}

} // namespace warren
