#include "cli/interruption.hpp"

#include <atomic>
#include <csignal>
#include <cstdint>
#include <ctime>

namespace warren {
namespace {

std::atomic<bool> signalled = false;
std::atomic<std::int64_t> first_signal_milliseconds = 0;
std::atomic<int> n_listening = 0;
struct sigaction earlier_interrupt {};
struct sigaction earlier_terminate {};

/// `timeout` and batch systems signal both a process and its group. Such an
/// echo must not pass for a second request, which would lose the checkpoint.
void note_signal(int number) {
  constexpr std::int64_t echo_milliseconds = 500;
  timespec clock{};
  clock_gettime(CLOCK_MONOTONIC, &clock);
  const std::int64_t now = clock.tv_sec * 1000 + clock.tv_nsec / 1'000'000;
  std::int64_t first = 0;
  if (!first_signal_milliseconds.compare_exchange_strong(first, now) &&
      now - first > echo_milliseconds) {
    std::signal(number, SIG_DFL);
    std::raise(number);
  }
  signalled = true;
}

} // namespace

Interruption::Interruption() {
  if (n_listening++ > 0)
    return;
  signalled = false;
  first_signal_milliseconds = 0;
  struct sigaction action {};
  action.sa_handler = note_signal;
  action.sa_flags = SA_RESTART;
  sigaction(SIGINT, &action, &earlier_interrupt);
  sigaction(SIGTERM, &action, &earlier_terminate);
}

Interruption::~Interruption() {
  if (--n_listening > 0)
    return;
  sigaction(SIGINT, &earlier_interrupt, nullptr);
  sigaction(SIGTERM, &earlier_terminate, nullptr);
}

bool Interruption::requested() { return signalled; }

} // namespace warren
