#include "methods/stochastic/counts.hpp"

#include <cmath>
#include <numeric>
#include <utility>

#include <fmt/core.h>

#include "symbolic/limits.hpp"

namespace warren {
namespace {

bool is_nearly(double a, double b) {
  return std::abs(a - b) <= 1e-10 + 1e-14 * std::abs(b);
}

/// Whether one species gains in every cell what the other loses.
bool are_opposite(const std::vector<double> &a, const std::vector<double> &b) {
  return std::ranges::equal(
      a, b, [](double x, double y) { return is_nearly(-x, y); });
}

} // namespace

void round_fairly(std::vector<double> &numbers, RandomStream &random) {
  // One number at a time is undecided, and holds the fraction still to place.
  double *open = nullptr;
  double fraction = 0;
  for (double &number : numbers) {
    if (is_nearly(number, std::round(number))) {
      number = std::round(number);
      continue;
    }
    const double own = number - std::floor(number);
    number = std::floor(number);
    const double sum = fraction + own;
    if (sum < 1) {
      if (open == nullptr || random.uniform() * sum < own)
        open = &number;
      fraction = sum;
      continue;
    }
    if (random.uniform() * (2 - sum) < 1 - own)
      *std::exchange(open, &number) += 1;
    else
      number += 1;
    fraction = sum - 1;
  }
  if (open != nullptr && random.uniform() < fraction)
    *open += 1;
}

std::string pack(const Counts &counts) {
  std::string bytes;
  bytes.reserve(counts.size());
  // Seven bits to a byte, with the eighth set if more follow.
  for (const double count : counts) {
    auto rest = static_cast<std::uint64_t>(count);
    for (; rest >= 128; rest >>= 7U)
      bytes.push_back(static_cast<char>(rest | 128U));
    bytes.push_back(static_cast<char>(rest));
  }
  return bytes;
}

bool unpack(std::string_view bytes, Counts &counts) {
  std::size_t next = 0;
  for (double &count : counts) {
    std::int64_t whole = 0;
    for (unsigned shift = 0, byte = 128; byte >= 128; shift += 7) {
      if (next == bytes.size() || shift > 42)
        return false;
      byte = static_cast<unsigned char>(bytes[next++]);
      whole |= static_cast<std::int64_t>(byte & 127U) << shift;
    }
    count = static_cast<double>(whole);
  }
  return true;
}

std::vector<double> count_animals(const Counts &counts, std::size_t n_species) {
  std::vector<double> totals(n_species);
  for (std::size_t first = 0; first < counts.size(); first += n_species)
    for (std::size_t s = 0; s < n_species; ++s)
      totals[s] += counts[first + s];
  return totals;
}

Densities::Densities(const JumpProcess &process, double time)
    : process_(process), time_(time), capacities_(process.n_cells),
      held_(process.n_species) {
  const Problem &problem = process.problem;
  for (std::int64_t cell = 0; cell < std::ssize(capacities_); ++cell)
    capacities_[cell] = process.individuals * problem.domain.cell_measure(cell);
  for (int s = 0; s < std::ssize(held_); ++s) {
    if (process.holders[s].empty())
      continue;
    Sites cells{problem, process.individuals, process.holders};
    cells.here.resize(process.n_cells);
    std::iota(cells.here.begin(), cells.here.end(), 0);
    held_[s] = cells.evaluate(
        substitute(process.held_density(s, 0.0), Symbol::time(), time));
  }
}

std::vector<CellValues> Densities::of(const Counts &counts) const {
  std::vector<CellValues> result(held_.size(), CellValues(process_.n_cells));
  for (int s = 0; s < std::ssize(result); ++s)
    for (std::size_t cell = 0; cell < process_.n_cells; ++cell)
      result[s][cell] = of(s, cell, counts[cell * result.size() + s]);
  return result;
}

double Densities::held_total(int species) const {
  double animals = 0;
  for (std::size_t cell = 0; cell < held_[species].size(); ++cell)
    animals += held_[species][cell] * capacities_[cell];
  return animals / process_.individuals;
}

void Densities::populate(const std::vector<CellValues> &densities,
                         Counts &counts, std::uint64_t key) const {
  RandomStream random(key);
  for (int s = 0; s < std::ssize(held_); ++s) {
    std::vector<double> animals = densities[s];
    for (std::size_t cell = 0; cell < animals.size(); ++cell)
      animals[cell] = process_.is_held(s, cell)
                          ? 0
                          : std::max(animals[cell], 0.0) * capacities_[cell];
    round_fairly(animals, random);
    for (std::size_t cell = 0; cell < animals.size(); ++cell)
      counts[cell * held_.size() + s] = animals[cell];
  }
}

std::string Densities::apply(const Event &event, Counts &counts,
                             std::uint64_t key) const {
  const Problem &problem = process_.problem;
  const std::vector<CellValues> before = of(counts);
  RandomStream random(key);
  std::string warning;
  std::vector<std::vector<double>> wanted; // Gains, by change and then cell.
  std::vector<std::vector<double>> rounded;
  for (const Event::Change &change : event.changes) {
    const int s = change.species;
    std::vector<double> gains = evaluate_on_cells(
        with_limits(change.density, problem.model.parameter_values()),
        problem.model, problem.domain, problem.landscape, before, time_);
    double total = 0;
    for (std::size_t cell = 0; cell < gains.size(); ++cell) {
      if (!std::isfinite(gains[cell]))
        throw_undefined_change(change, time_);
      const double animals =
          process_.is_held(s, cell) ? 0 : gains[cell] * capacities_[cell];
      if (animals < -1e-9 && warning.empty())
        warning = change.location.annotate(fmt::format(
            "at time {:.7g} this event takes {:.3g} more animals from a cell "
            "than it holds, so the cell is left empty. If that is meant, write "
            "it as max(0, ...).",
            time_, -animals));
      total += std::max(animals, 0.0);
      gains[cell] = std::max(animals, 0.0) - counts[cell * held_.size() + s];
    }
    if (total > most_animals)
      throw ComputationError(change.location.annotate(fmt::format(
          "at time {:.7g} this event leaves {:.3g} animals, which are too many "
          "to follow one by one. Lower solver.individuals.",
          time_, total)));

    // Animals that only change their kind are rounded once, and none is lost.
    const auto source = std::ranges::find_if(
        wanted, [&](const auto &other) { return are_opposite(other, gains); });
    std::vector<double> whole = gains;
    if (source == wanted.end())
      round_fairly(whole, random);
    else
      std::ranges::transform(rounded[source - wanted.begin()], whole.begin(),
                             std::negate());
    for (std::size_t cell = 0; cell < whole.size(); ++cell) {
      double &count = counts[cell * held_.size() + s];
      count = std::max(count + whole[cell], 0.0);
    }
    wanted.push_back(std::move(gains));
    rounded.push_back(std::move(whole));
  }
  return warning;
}

} // namespace warren
