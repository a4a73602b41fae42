#pragma once

#if defined(__x86_64__)
#include <xmmintrin.h>
#endif

namespace warren {

/// Over empty land, densities fall below 1e-308. There arithmetic is a hundred
/// times slower on some processors, and rounds to a floor from which a
/// population could grow. While this lives, they count as zero on this thread.
class FlushUnderflow {
#if defined(__x86_64__)
public:
  FlushUnderflow() { _mm_setcsr(before_ | flush_results_and_inputs); }
  ~FlushUnderflow() { _mm_setcsr(before_); }
  FlushUnderflow(const FlushUnderflow &) = delete;
  FlushUnderflow &operator=(const FlushUnderflow &) = delete;

private:
  static constexpr unsigned flush_results_and_inputs = 0x8040;
  unsigned before_ = _mm_getcsr();
#endif
};

} // namespace warren
