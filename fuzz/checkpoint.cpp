// Any bytes as a checkpoint, with or without the right checksum, restored into
// a member of each kind.

#include <array>

#include "fuzz.hpp"
#include "io/output/checkpoint_file.hpp"

namespace warren::fuzz {
namespace {

/// Takes every entry as every kind of member, so the names need not be guessed.
void restore(Snapshot &snapshot, const std::string &name) {
  const auto attempt = [](const auto &keep) {
    try {
      keep();
    } catch (const DamagedSnapshot &) {
      return; // The next kind may fit.
    }
  };
  int whole = 0;
  std::vector<std::string> texts;
  std::vector<double> list;
  std::vector<bool> flags(2);
  std::array<double, 6> by_cell{};
  attempt([&] { snapshot.keep(name, whole); });
  attempt([&] { snapshot.keep(name, texts); });
  attempt([&] { snapshot.keep_list(name, list); });
  attempt([&] { snapshot.keep(name, flags); });
  attempt([&] { snapshot.keep_by_cell(name, by_cell.data(), 2); });
}

} // namespace

void try_checkpoint(std::string_view bytes) {
  try {
    const Snapshot::Part part = parse_checkpoint({bytes, nullptr});
    Snapshot snapshot(std::vector(1, part));
    for (const auto &[name, entry] : part)
      if (name.ends_with("cell_numbers")) {
        Snapshot::Part renamed = part;
        renamed["cell_numbers"] = entry;
        snapshot = Snapshot(std::vector(1, renamed));
        snapshot.number_cells(3, [](std::size_t k) { return (2 * k) % 3; });
      }
    for (const auto &[name, entry] : part)
      restore(snapshot, name);
    verify_checkpoint(bytes);
  } catch (const DamagedSnapshot &damage) {
    throw InputError({}, damage.what());
  }
}

} // namespace warren::fuzz
