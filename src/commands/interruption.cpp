#include "interruption.hpp"

#include <algorithm>
#include <array>
#include <atomic>

#include "warren/support/ranks.hpp"

namespace warren {
namespace {

std::atomic<bool> signalled = false;

} // namespace

Interruption::Interruption() {
  signalled = false;
  struct sigaction action {};
  action.sa_handler = [](int) { signalled = true; };
  action.sa_flags = static_cast<int>(SA_RESETHAND | SA_RESTART);
  sigaction(SIGINT, &action, &earlier_interrupt_);
  sigaction(SIGTERM, &action, &earlier_terminate_);
}

Interruption::~Interruption() {
  sigaction(SIGINT, &earlier_interrupt_, nullptr);
  sigaction(SIGTERM, &earlier_terminate_, nullptr);
}

bool Interruption::requested() { return signalled; }

Interruption::Verdict Interruption::confer(bool wants_checkpoint) {
  if (ranks::count() == 1)
    return {requested(), wants_checkpoint};
  if (++calls_ < calls_between_)
    return {};
  std::array news{requested() ? 1.0 : 0.0, wants_checkpoint ? 1.0 : 0.0,
                  watch_.lap()};
  ranks::max(news);
  const auto [stop, checkpoint, seconds] = news;
  // mpirun kills its ranks a second after it has asked them to stop.
  calls_between_ = seconds < 0.02 ? std::min(2 * calls_between_, 32) : 1;
  calls_ = 0;
  return {stop > 0, checkpoint > 0};
}

} // namespace warren
