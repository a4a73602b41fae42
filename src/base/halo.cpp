#include <algorithm>

#include "base/communicator.hpp"
#include "base/ranks.hpp"

namespace warren::ranks {

Halo::Halo(Share own, std::span<const std::int64_t> ghosts) {
  if (count() == 1)
    return;
  std::vector<std::int64_t> ends(count());
  MPI_Allgather(&own.end, 1, MPI_INT64_T, ends.data(), 1, MPI_INT64_T,
                communicator());

  std::vector<int> n_asked(count());
  std::vector<int> asked_from{0};
  for (int rank = 0; rank < count(); ++rank) {
    asked_from.push_back(static_cast<int>(
        std::ranges::lower_bound(ghosts, ends[rank]) - ghosts.begin()));
    n_asked[rank] = asked_from[rank + 1] - asked_from[rank];
  }
  std::vector<int> n_wanted(count());
  MPI_Alltoall(n_asked.data(), 1, MPI_INT, n_wanted.data(), 1, MPI_INT,
               communicator());
  std::vector<int> wanted_from{0};
  for (const int n : n_wanted)
    wanted_from.push_back(wanted_from.back() + n);
  std::vector<std::int64_t> wanted(wanted_from.back());
  MPI_Alltoallv(ghosts.data(), n_asked.data(), asked_from.data(), MPI_INT64_T,
                wanted.data(), n_wanted.data(), wanted_from.data(), MPI_INT64_T,
                communicator());

  for (int rank = 0; rank < count(); ++rank) {
    if (n_asked[rank] == 0 && n_wanted[rank] == 0)
      continue;
    Neighbour &neighbour = neighbours_.emplace_back(
        Neighbour{rank, own.size() + asked_from[rank],
                  static_cast<std::size_t>(n_asked[rank])});
    for (int k = wanted_from[rank]; k < wanted_from[rank + 1]; ++k)
      neighbour.wanted.push_back(wanted[k] - own.first);
  }
}

void Halo::exchange() {
  if (neighbours_.empty())
    return;
  std::vector<MPI_Request> requests;
  for (Neighbour &other : neighbours_) {
    MPI_Irecv(other.incoming.data(), static_cast<int>(other.incoming.size()),
              MPI_DOUBLE, other.rank, 0, communicator(),
              &requests.emplace_back());
    MPI_Isend(other.outgoing.data(), static_cast<int>(other.outgoing.size()),
              MPI_DOUBLE, other.rank, 0, communicator(),
              &requests.emplace_back());
  }
  MPI_Waitall(static_cast<int>(requests.size()), requests.data(),
              MPI_STATUSES_IGNORE);
}

void Halo::fill(std::span<double *const> arrays, int width) {
  for (Neighbour &other : neighbours_) {
    other.incoming.resize(arrays.size() * other.n_ghosts * width);
    other.outgoing.clear();
    for (const double *array : arrays)
      for (const std::size_t item : other.wanted)
        for (int k = 0; k < width; ++k)
          other.outgoing.push_back(array[item * width + k]);
  }
  exchange();
  for (const Neighbour &other : neighbours_) {
    const std::size_t n = other.n_ghosts * width;
    for (std::size_t k = 0; k < arrays.size(); ++k)
      std::copy_n(other.incoming.data() + k * n, n,
                  arrays[k] + other.first_ghost * width);
  }
}

void Halo::add_to_owners(double *array, int width) {
  for (Neighbour &other : neighbours_) {
    const double *ghosts = array + other.first_ghost * width;
    other.outgoing.assign(ghosts, ghosts + other.n_ghosts * width);
    other.incoming.resize(other.wanted.size() * width);
  }
  exchange();
  for (const Neighbour &other : neighbours_) {
    const double *next = other.incoming.data();
    for (const std::size_t item : other.wanted)
      for (int k = 0; k < width; ++k)
        array[item * width + k] += *next++;
  }
}

} // namespace warren::ranks
