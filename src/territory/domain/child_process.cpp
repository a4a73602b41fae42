#include "territory/domain/child_process.hpp"

#include <cerrno>
#include <chrono>
#include <csignal>
#include <fstream>
#include <system_error>
#include <thread>

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "warren/support/error.hpp"

namespace warren {
namespace {

[[noreturn]] void fail(const std::string &action) {
  throw ComputationError("Cannot " + action + ": " +
                         std::generic_category().message(errno) + ".");
}

void confine(const ChildLimits &limits) {
  const int nowhere = open("/dev/null", O_RDWR);
  for (const int stream : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO})
    dup2(nowhere, stream);
  for (const int number : {SIGSEGV, SIGBUS, SIGABRT, SIGFPE, SIGINT, SIGTERM})
    (void)std::signal(number, SIG_DFL);

  const auto limit = [](auto resource, rlim_t most) {
    const rlimit both{most, most};
    setrlimit(resource, &both); // Fails only if the limit is tighter already.
  };
  limit(RLIMIT_CORE, 0);
  limit(RLIMIT_CPU, limits.seconds);
  if (rlim_t pages = 0; std::ifstream("/proc/self/statm") >> pages)
    limit(RLIMIT_AS, pages * sysconf(_SC_PAGESIZE) + limits.bytes);
}

} // namespace

OwnedFile memory_file() {
  OwnedFile file(fdopen(memfd_create("warren", MFD_CLOEXEC), "w+b"));
  if (!file)
    fail("make a file in memory");
  return file;
}

std::string path_of(std::FILE *file) {
  return "/proc/self/fd/" + std::to_string(fileno(file));
}

void run_in_child(const ChildLimits &limits, const std::function<void()> &work,
                  const std::function<void()> &while_waiting) {
  const pid_t child = fork();
  if (child < 0)
    fail("start a process");
  if (child == 0) {
    // The child must never return into its parent's code or exit handlers.
    try {
      confine(limits);
      work();
    } catch (...) {
      _exit(1);
    }
    _exit(0);
  }
  for (bool is_running = true; is_running;) {
    const pid_t ended = waitpid(child, nullptr, while_waiting ? WNOHANG : 0);
    is_running = ended == 0 || (ended < 0 && errno == EINTR);
    try {
      if (while_waiting)
        while_waiting();
    } catch (...) {
      if (is_running) {
        kill(child, SIGKILL);
        waitpid(child, nullptr, 0);
      }
      throw;
    }
    if (is_running)
      std::this_thread::sleep_for(std::chrono::milliseconds(2));
  }
}

} // namespace warren
