#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <span>
#include <vector>

/// The processes that mpirun started. Without mpirun there is one, MPI is not
/// started, and all of this costs nothing. "Collective" means that every rank
/// must make the call.
namespace warren::ranks {

/// Starts MPI if a launcher started this process, and ends it in any case.
class Session {
public:
  Session();
  ~Session();
  Session(const Session &) = delete;
  Session &operator=(const Session &) = delete;
};

int count();
int self();
inline bool is_first() { return self() == 0; }

/// From here on, this rank acts as if it were the only one.
void work_alone();

/// Collective. Each value is combined with those of the other ranks.
void sum(std::span<double> values);
void max(std::span<double> values);
double sum(double value);
double max(double value);
inline double min(double value) { return -max(-value); }
inline bool any(bool holds) { return max(holds ? 1.0 : 0.0) > 0; }

/// Collective. The values of all ranks, in the order of the ranks.
std::vector<double> gather(std::span<const double> values);

/// Collective. Does work that has no collective calls inside, and may fail on
/// some ranks only. Then every rank throws what the first of those threw.
void together(const std::function<void()> &work);

/// Collective. The same, for work that only the first rank does.
inline void on_first(const std::function<void()> &work) {
  together([&] {
    if (is_first())
      work();
  });
}

/// For a rank that has failed: whether all the others make this call too within
/// so many seconds, whatever they were doing. If not, only abort() is left.
bool all_have_failed(double seconds);

/// Ends all ranks at once, for a failure that they cannot agree on.
[[noreturn]] void abort(int status);

/// The items from `first` up to, but without, `end`.
struct Share {
  std::int64_t first = 0;
  std::int64_t end = 0;

  [[nodiscard]] std::size_t size() const { return end - first; }
  [[nodiscard]] bool holds(std::int64_t item) const {
    return first <= item && item < end;
  }
};

/// A rank's even share of n items, which may be none.
Share share_of(std::int64_t n, int rank = self());

/// Keeps copies of items that other ranks own. An array holds this rank's own
/// items and then these ghosts, with `width` numbers to an item.
class Halo {
public:
  Halo() = default;
  /// Collective. Shares follow the order of the ranks, and `ghosts` ascend.
  Halo(Share own, std::span<const std::int64_t> ghosts);

  /// Collective. Copies the owners' values into the ghosts of each array.
  void fill(std::span<double *const> arrays, int width = 1);
  void fill(double *array, int width = 1) { fill({&array, 1}, width); }

  /// Collective. Adds each ghost's value to its owner's.
  void add_to_owners(double *array, int width = 1);

private:
  struct Neighbour {
    int rank;
    std::size_t first_ghost; ///< Of ours that it owns, as a place in an array.
    std::size_t n_ghosts;
    std::vector<std::size_t> wanted; ///< Our items that are its ghosts.
    std::vector<double> outgoing;
    std::vector<double> incoming;
  };

  void exchange();

  std::vector<Neighbour> neighbours_;
};

} // namespace warren::ranks
