#include "base/thread_pool.hpp"

#include <algorithm>
#include <chrono>
#include <system_error>

namespace warren {
namespace {

/// Waits for a value to change. Waking a sleeper takes as long as a small loop,
/// so look for a moment first.
template <class T>
void await_change(const std::atomic<T> &value, T old) {
  using Clock = std::chrono::steady_clock;
  const auto patience = Clock::now() + std::chrono::microseconds(40);
  while (value.load() == old)
    if (Clock::now() > patience)
      value.wait(old);
}

} // namespace

ThreadPool::ThreadPool(int threads) : parts_(std::max(threads, 1)) {
  try {
    for (int thread = 1; thread < threads; ++thread)
      threads_.emplace_back([this, thread] { serve(thread); });
  } catch (const std::system_error &) {
    // The threads that did start take over the parts of the rest.
  }
}

ThreadPool::~ThreadPool() {
  stopping_ = true;
  ++round_;
  round_.notify_all();
  for (std::thread &thread : threads_)
    thread.join();
}

void ThreadPool::for_each(std::size_t count, const Task &task) {
  if (threads_.empty() || count < 2) {
    for (std::size_t index = 0; index < count; ++index)
      task(index, 0);
    return;
  }
  for (std::size_t i = 0; i < parts_.size(); ++i) {
    parts_[i].next = count * i / parts_.size();
    parts_[i].end = count * (i + 1) / parts_.size();
  }
  task_ = &task;
  open_ = true;
  ++round_;
  round_.notify_all();

  work(0);

  open_ = false;
  for (int busy = helping_; busy != 0; busy = helping_)
    await_change(helping_, busy);
}

void ThreadPool::serve(int thread) {
  for (std::uint32_t seen = 0;;) {
    await_change(round_, seen);
    seen = round_;
    if (stopping_)
      return;
    ++helping_;
    if (open_)
      work(thread);
    --helping_;
    helping_.notify_one();
  }
}

void ThreadPool::work(int thread) {
  for (std::size_t k = 0; k < parts_.size(); ++k) {
    Part &part = parts_[(thread + k) % parts_.size()];
    for (std::size_t index = part.next++; index < part.end; index = part.next++)
      (*task_)(index, thread);
  }
}

} // namespace warren
