#include "methods/stochastic/replicate_snapshot.hpp"

#include <cstring>

#include <fmt/core.h>

#include "base/ranks.hpp"
#include "methods/stochastic/counts.hpp"

namespace warren {

void keep_packed(Snapshot &snapshot, const std::string &name,
                 std::vector<std::string> &packed, Counts &scratch) {
  // Each is padded to the longest, as `width` doubles.
  std::int64_t width = 0;
  if (!snapshot.is_restoring()) {
    std::size_t longest = 0;
    for (const std::string &bytes : packed)
      longest = std::max(longest, bytes.size());
    width = static_cast<std::int64_t>(
        ranks::max(std::ceil(static_cast<double>(longest) / sizeof(double))));
  }
  snapshot.keep(name + "/width", width);
  if (width < 1 || width > std::ssize(scratch))
    throw DamagedSnapshot("it holds no counts of animals");

  std::vector<double> table(width * packed.size());
  for (std::size_t k = 0; !snapshot.is_restoring() && k < packed.size(); ++k)
    std::memcpy(&table[k * width], packed[k].data(), packed[k].size());
  snapshot.keep_by_cell(name, table.data(), width);
  if (!snapshot.is_restoring()) {
    snapshot.end_loans();
    return;
  }
  for (std::size_t k = 0; k < packed.size(); ++k) {
    if (!unpack({reinterpret_cast<const char *>(&table[k * width]),
                 width * sizeof(double)},
                scratch))
      throw DamagedSnapshot("its counts of animals are cut short");
    packed[k] = pack(scratch);
  }
}

void keep_courses(Snapshot &snapshot, std::vector<Course> &courses, double from,
                  double to) {
  std::vector<double> table;
  for (const auto &[time, window, legs] : courses)
    table.insert(table.end(), {time, window, legs});
  snapshot.keep_by_cell("courses", table.data(), 3);
  if (!snapshot.is_restoring()) {
    snapshot.end_loans();
    return;
  }
  for (std::size_t k = 0; k < courses.size(); ++k) {
    courses[k] = {table[3 * k], table[3 * k + 1], table[3 * k + 2]};
    const auto [time, window, legs] = courses[k];
    const bool is_sound =
        from <= time && time <= to && window >= 0 && legs >= 0 && legs < 0x1p53;
    if (!is_sound)
      throw DamagedSnapshot("it has a replicate outside its step");
  }
}

void keep_events(Snapshot &snapshot, const std::string &name,
                 EventCounts &events) {
  for (std::size_t list = 0; list < event_lists.size(); ++list)
    for (std::size_t k = 0; k < events.happened.size(); ++k)
      snapshot.keep(fmt::format("{}/{}/{}", name, list, k),
                    (events.*event_lists[list])[k]);
}

} // namespace warren
