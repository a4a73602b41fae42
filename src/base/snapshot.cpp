#include "base/snapshot.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>

namespace warren {
namespace {

/// The cells' numbers, as pairs: the first of a run, and how many follow on.
constexpr std::string_view numbers_name = "cell_numbers";
struct NumberRun {
  std::uint64_t first;
  std::uint64_t count;
};

template <class Item>
std::string_view bytes_of(const Item *items, std::size_t count) {
  return {reinterpret_cast<const char *>(items), count * sizeof(Item)};
}

/// Bytes from a file need not be aligned.
template <class Item>
std::vector<Item> items_in(std::string_view bytes) {
  std::vector<Item> items(bytes.size() / sizeof(Item));
  if (!items.empty())
    std::memcpy(items.data(), bytes.data(), items.size() * sizeof(Item));
  return items;
}

Snapshot::Entry copy_of(std::string_view bytes) {
  const auto copy = std::make_shared<const std::string>(bytes);
  return {*copy, copy};
}

std::vector<NumberRun>
runs_of(std::size_t count,
        const std::function<std::int64_t(std::size_t)> &number) {
  std::vector<NumberRun> runs;
  for (std::size_t cell = 0; cell < count; ++cell) {
    const auto next = static_cast<std::uint64_t>(number(cell));
    if (runs.empty() || runs.back().first + runs.back().count != next)
      runs.push_back({next, 0});
    ++runs.back().count;
  }
  return runs;
}

} // namespace

Snapshot::Snapshot(std::vector<Part> parts)
    : parts_(std::move(parts)), is_restoring_(true) {}

void Snapshot::put(std::string_view name, std::string_view bytes) {
  parts_.front()[prefix_ + std::string(name)] = copy_of(bytes);
}

const Snapshot::Entry *Snapshot::find(std::string_view name,
                                      std::size_t part) const {
  const auto found = parts_.at(part).find(prefix_ + std::string(name));
  return found == parts_[part].end() ? nullptr : &found->second;
}

void Snapshot::refuse(std::string_view name) const {
  throw DamagedSnapshot("its '" + prefix_ + std::string(name) +
                        "' does not fit this run");
}

void Snapshot::keep(std::string_view name, std::string &text) {
  if (!is_restoring_)
    put(name, text);
  else if (const Entry *entry = find(name))
    text = entry->bytes;
}

void Snapshot::keep(std::string_view name, std::vector<std::string> &texts) {
  std::string joined;
  for (const std::string &text : texts)
    joined += std::to_string(text.size()) + ":" + text;
  keep(name, joined);
  texts.clear();
  for (std::size_t at = 0; at < joined.size();) {
    const std::size_t colon = joined.find(':', at);
    const std::size_t length = std::strtoull(&joined[at], nullptr, 10);
    if (colon == std::string::npos || length >= joined.size() - colon)
      refuse(name);
    texts.push_back(joined.substr(colon + 1, length));
    at = colon + 1 + length;
  }
}

void Snapshot::keep_list(std::string_view name, std::vector<double> &values) {
  if (!is_restoring_) {
    put(name, bytes_of(values.data(), values.size()));
  } else if (const Entry *entry = find(name)) {
    if (entry->bytes.size() % sizeof(double) != 0)
      refuse(name);
    values = items_in<double>(entry->bytes);
  }
}

void Snapshot::keep(std::string_view name, std::vector<double> &values) {
  std::vector<double> kept = values;
  keep_list(name, kept);
  if (kept.size() != values.size())
    refuse(name);
  // What is no number could stall a stepper, and counts as missing.
  for (std::size_t k = 0; k < kept.size(); ++k)
    if (!std::isnan(kept[k]))
      values[k] = kept[k];
}

void Snapshot::keep(std::string_view name, std::vector<bool> &values) {
  std::vector<double> kept(values.begin(), values.end());
  keep(name, kept);
  for (std::size_t k = 0; k < kept.size(); ++k)
    values[k] = kept[k] != 0;
}

void Snapshot::keep(std::string_view name, double &value) {
  std::vector kept{value};
  keep(name, kept);
  value = kept.front();
}

double Snapshot::keep_whole(std::string_view name, double value, double least,
                            double most) {
  const double before = value;
  keep(name, value);
  if (value != before &&
      (value != std::floor(value) || value < least || value > most))
    refuse(name);
  return value;
}

void Snapshot::number_cells(
    std::size_t count, const std::function<std::int64_t(std::size_t)> &number) {
  n_cells_ = count;
  if (is_restoring_) {
    match_cells(number);
    return;
  }
  const std::vector<NumberRun> runs = runs_of(count, number);
  put(numbers_name, bytes_of(runs.data(), runs.size()));
}

/// Finds where each of our cells was saved. Only one part's numbers are in
/// memory at a time.
void Snapshot::match_cells(
    const std::function<std::int64_t(std::size_t)> &number) {
  struct Wanted {
    std::uint64_t first;
    std::uint64_t end;
    std::size_t here;
    std::uint64_t found = 0;
  };
  std::vector<Wanted> wanted;
  std::size_t here = 0;
  for (const auto [first, count] : runs_of(n_cells_, number)) {
    wanted.push_back({first, first + count, here});
    here += count;
  }
  std::ranges::sort(wanted, {}, &Wanted::first);

  constexpr std::uint64_t most_cells = std::uint64_t{1} << 48U;
  matches_.clear();
  for (std::size_t part = 0; part < parts_.size(); ++part) {
    const Entry *numbers = find(numbers_name, part);
    if (numbers == nullptr)
      refuse(numbers_name);
    std::size_t there = 0;
    for (const auto [first, count] : items_in<NumberRun>(numbers->bytes)) {
      if (first > most_cells || count > most_cells || there > most_cells)
        refuse(numbers_name);
      auto run = std::ranges::upper_bound(wanted, first, {}, &Wanted::end);
      for (; run != wanted.end() && run->first < first + count; ++run) {
        const std::uint64_t from = std::max(first, run->first);
        const std::uint64_t shared = std::min(first + count, run->end) - from;
        matches_.push_back({part, there + (from - first),
                            run->here + (from - run->first), shared});
        run->found += shared;
        if (run->found > run->end - run->first)
          refuse(numbers_name);
      }
      there += count;
    }
  }
  for (const Wanted &run : wanted)
    if (run.found != run.end - run.first)
      refuse(numbers_name);
}

void Snapshot::keep_by_cell(std::string_view name, double *values,
                            std::size_t width) {
  if (!is_restoring_) {
    parts_.front()[prefix_ + std::string(name)] = {
        bytes_of(values, n_cells_ * width), nullptr};
    return;
  }
  std::vector<const Entry *> entries(parts_.size());
  for (std::size_t part = 0; part < parts_.size(); ++part)
    entries[part] = find(name, part);
  const std::size_t cell_bytes = width * sizeof(double);
  for (const auto &[part, there, here, count] : matches_) {
    const Entry *entry = entries[part];
    if (entry == nullptr || there + count > entry->bytes.size() / cell_bytes)
      refuse(name);
    std::memcpy(values + here * width, entry->bytes.data() + there * cell_bytes,
                count * cell_bytes);
  }
}

void Snapshot::end_loans() {
  for (auto &[name, entry] : parts_.front())
    if (!entry.owner)
      entry = copy_of(entry.bytes);
}

} // namespace warren
