// What the stubs of cmake/stubs.cpp.in call, the first time that each is used.

#include <atomic>

#include <dlfcn.h>
#include <fmt/core.h>

#include "warren/support/error.hpp"

/// Loads the library, unless that has been done, and stores the address of one
/// of its functions. Throws ComputationError.
extern "C" void warren_find_function(const char *library, const char *function,
                                     void **address) {
  void *handle = dlopen(library, RTLD_LAZY | RTLD_GLOBAL);
  void *found = handle != nullptr ? dlsym(handle, function) : nullptr;
  if (found == nullptr)
    throw warren::ComputationError(fmt::format(
        "this needs the library {}, which cannot be loaded ({}). Install "
        "warren again, or add the library's folder to LD_LIBRARY_PATH.",
        library, dlerror()));
  std::atomic_ref(*address).store(found);
}
