#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <thread>
#include <vector>

namespace warren {

/// Shares short loops among threads.
///
/// Each thread starts on its own part of a loop, which keeps its cache warm,
/// and then helps the others. Nobody waits for a thread that has not turned up,
/// and idle threads soon sleep, so a busy machine costs little.
class ThreadPool {
public:
  /// The calling thread counts as one.
  explicit ThreadPool(int threads);
  ~ThreadPool();
  ThreadPool(const ThreadPool &) = delete;
  ThreadPool &operator=(const ThreadPool &) = delete;

  [[nodiscard]] int size() const { return static_cast<int>(parts_.size()); }

  using Task = std::function<void(std::size_t index, int thread)>;

  /// Calls `task`, which must not throw, once for each index below `count`.
  void for_each(std::size_t count, const Task &task);

private:
  struct alignas(64) Part {
    std::atomic<std::size_t> next = 0;
    std::size_t end = 0;
  };

  void serve(int thread);
  void work(int thread);

  std::vector<Part> parts_;
  const Task *task_ = nullptr;
  std::atomic<std::uint32_t> round_ = 0;
  std::atomic<bool> open_ = false; ///< Whether a thread may still join in.
  std::atomic<int> helping_ = 0;
  std::atomic<bool> stopping_ = false;
  std::vector<std::thread> threads_;
};

} // namespace warren
