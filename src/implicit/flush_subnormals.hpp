#pragma once

#ifdef __SSE__
#include <xmmintrin.h>
#endif

namespace warren {

/// A triangular solve leaves a tail of subnormal numbers over empty land. They
/// are very slow, and round to a floor from which a population could grow.
class FlushSubnormals {
#ifdef __SSE__
public:
  FlushSubnormals() { _MM_SET_FLUSH_ZERO_MODE(_MM_FLUSH_ZERO_ON); }
  FlushSubnormals(const FlushSubnormals &) = delete;
  ~FlushSubnormals() { _MM_SET_FLUSH_ZERO_MODE(before_); }

private:
  unsigned before_ = _MM_GET_FLUSH_ZERO_MODE();
#endif
};

} // namespace warren
