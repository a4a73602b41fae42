#include "base/ranks.hpp"

#include <chrono>
#include <cstdlib>
#include <string>
#include <thread>

#include "base/communicator.hpp"
#include "base/gather_on_first.hpp"
#include "base/memory.hpp"
#include "warren/support/error.hpp"

// MPI aborts on an error of its own, so no call here returns one.

namespace warren::ranks {
namespace {

struct Team {
  bool started_here = false;
  int count = 1;
  int self = 0;
  int on_machine = 1;
} team;

/// Apart from the rest, so that it matches no call that a healthy rank is in.
MPI_Comm failure_channel;
std::vector<void (*)()> finishers;

bool was_launched() {
  for (const char *name : {"OMPI_COMM_WORLD_SIZE", "PMIX_RANK", "PMI_RANK"})
    if (std::getenv(name) != nullptr)
      return true;
  return false;
}

void end_mpi() {
  int ended = 0;
  MPI_Finalized(&ended);
  if (!team.started_here || ended != 0)
    return;
  for (const auto finish : finishers)
    finish();
  MPI_Finalize();
}

void start_mpi() {
  int started = 0;
  MPI_Initialized(&started);
  if (started != 0)
    return;
  if (!was_launched()) {
    // A lone process need not look for a network, which takes 0.3 s.
    setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
    setenv("OMPI_MCA_pml", "ob1", 0);
    setenv("OMPI_MCA_btl", "self", 0);
    // Lone processes would all share one folder in /tmp, and one that removes
    // it as it ends would abort another that is starting.
    setenv("OMPI_MCA_orte_create_session_dirs", "0", 0);
  }
  // In its search for graphics cards, hwloc would call on ten X displays.
  setenv("HWLOC_COMPONENTS", "-gl", 0);
  int provided = 0;
  MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
  team.started_here = true;
  std::atexit(end_mpi);
}

void reduce(std::span<double> values, MPI_Op operation) {
  if (count() > 1)
    MPI_Allreduce(MPI_IN_PLACE, values.data(), static_cast<int>(values.size()),
                  MPI_DOUBLE, operation, communicator());
}

std::vector<double> collect(std::span<const double> values, bool on_all) {
  if (count() == 1)
    return {values.begin(), values.end()};
  const auto size = static_cast<int>(values.size());
  std::vector<int> sizes(count());
  MPI_Allgather(&size, 1, MPI_INT, sizes.data(), 1, MPI_INT, communicator());
  std::vector<int> offsets{0};
  for (const int n : sizes)
    offsets.push_back(offsets.back() + n);
  std::vector<double> all(on_all || is_first() ? offsets.back() : 0);
  if (on_all)
    MPI_Allgatherv(values.data(), size, MPI_DOUBLE, all.data(), sizes.data(),
                   offsets.data(), MPI_DOUBLE, communicator());
  else
    MPI_Gatherv(values.data(), size, MPI_DOUBLE, all.data(), sizes.data(),
                offsets.data(), MPI_DOUBLE, 0, communicator());
  return all;
}

} // namespace

Session::Session() {
  if (!was_launched())
    return;
  start_mpi();
  MPI_Comm_size(MPI_COMM_WORLD, &team.count);
  MPI_Comm_rank(MPI_COMM_WORLD, &team.self);
  MPI_Comm_dup(MPI_COMM_WORLD, &failure_channel);
  MPI_Comm machine = MPI_COMM_NULL;
  MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL,
                      &machine);
  MPI_Comm_size(machine, &team.on_machine);
  MPI_Comm_free(&machine);
}

Session::~Session() { end_mpi(); }

MPI_Comm communicator() {
  start_mpi();
  return team.count > 1 ? MPI_COMM_WORLD : MPI_COMM_SELF;
}

void before_ending(void (*finish)()) { finishers.push_back(finish); }

int count() { return team.count; }
int count_on_machine() { return team.on_machine; }
int self() { return team.self; }
void work_alone() { team = {team.started_here}; }

void sum(std::span<double> values) { reduce(values, MPI_SUM); }
void max(std::span<double> values) { reduce(values, MPI_MAX); }

double sum(double value) {
  sum({&value, 1});
  return value;
}

double max(double value) {
  max({&value, 1});
  return value;
}

std::vector<double> gather(std::span<const double> values) {
  return collect(values, true);
}

std::vector<double> gather_on_first(std::span<const double> values) {
  return collect(values, false);
}

void together(const std::function<void()> &work) {
  if (count() == 1)
    return work();
  std::string failure; // Its first letter tells the kind.
  try {
    work();
  } catch (const InputError &error) {
    failure = std::string("I") + error.what();
  } catch (const std::bad_alloc &) {
    failure = "M";
  } catch (const std::exception &error) {
    failure = std::string("C") + error.what();
  }
  const auto first = static_cast<int>(min(failure.empty() ? count() : self()));
  if (first == count())
    return;
  auto size = static_cast<int>(failure.size());
  MPI_Bcast(&size, 1, MPI_INT, first, communicator());
  failure.resize(size);
  MPI_Bcast(failure.data(), size, MPI_CHAR, first, communicator());
  if (failure[0] == 'I')
    throw InputError({}, failure.substr(1));
  if (failure[0] == 'M')
    throw std::bad_alloc();
  throw ComputationError(failure.substr(1));
}

bool all_have_failed(double seconds) {
  if (count() == 1)
    return true;
  MPI_Request meeting = MPI_REQUEST_NULL;
  MPI_Ibarrier(failure_channel, &meeting);
  int complete = 0;
  for (const double deadline = MPI_Wtime() + seconds;
       complete == 0 && MPI_Wtime() < deadline;) {
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
    MPI_Test(&meeting, &complete, MPI_STATUS_IGNORE);
  }
  return complete != 0;
}

void abort(int status) {
  if (count() > 1)
    MPI_Abort(communicator(), status);
  std::exit(status);
}

Share share_of(std::int64_t n, int rank) {
  // Rounding up gives the first rank an item whenever there is one.
  const auto start = [n](int r) { return (n * r + count() - 1) / count(); };
  return {start(rank), start(rank + 1)};
}

} // namespace warren::ranks
