#pragma once

#include <exception>
#include <functional>

#include "base/cancelled.hpp"
#include "base/execution_context.hpp"
#include "io/input/scenario.hpp"
#include "warren/support/options.hpp"

namespace warren {

using studies::Status;

/// What the result of every study has. A study throws InputError for bad input,
/// and Cancelled or ComputationError if it ends with nothing to show. Otherwise
/// it returns what it has finished. The scenario must outlive the result.
struct StudyResult {
  Status status = Status::done;
  Warnings warnings;
  std::exception_ptr failure; ///< The first ComputationError, if any.
};

/// Hears that a study has accepted its input and is about to begin the long
/// work, which is the time to claim an output folder. It may throw.
template <class Result>
using Observer = std::function<void(const Result &)>;

/// Does a part of the work, and notes in the result if it fails or is
/// cancelled.
inline void attempt(StudyResult &result, const std::function<void()> &work) {
  try {
    work();
  } catch (const Cancelled &) {
    result.status = Status::interrupted;
  } catch (const ComputationError &) {
    result.status = Status::failed;
    if (!result.failure)
      result.failure = std::current_exception();
  }
}

} // namespace warren
