#include "library/study_call.hpp"

#include <algorithm>
#include <functional>
#include <optional>

#include "base/available_cores.hpp"

namespace warren {

StudyCall::StudyCall(std::string command, const ParameterFile &file,
                     const studies::Execution &execution)
    : scenario(ParameterFileReader::read(file, warnings)),
      command_(std::move(command)), execution_(execution) {
  threads = execution.threads > 0 ? execution.threads : available_cores();
  members["model"] = model_as_json(scenario);
}

void StudyCall::report(std::string_view phase, std::optional<double> share) {
  if (execution_.on_progress)
    execution_.on_progress(phase, share);
}

bool StudyCall::cancelled() const {
  if (!is_cancelled_ && execution_.is_cancelled && execution_.is_cancelled())
    is_cancelled_ = true;
  return is_cancelled_;
}

void StudyCall::carry_out(studies::Result &result,
                          const std::function<StudyResult()> &study) {
  StudyResult outcome;
  attempt(outcome, [&] { outcome = study(); });
  result.status = outcome.status != Status::done && is_cancelled_
                      ? Status::interrupted
                      : outcome.status;
  try {
    if (outcome.failure)
      std::rethrow_exception(outcome.failure);
  } catch (const ComputationError &error) {
    members["error"] = result.error = error.what();
  }
  for (const std::string &warning : warnings)
    if (std::ranges::count(result.warnings, warning) == 0)
      result.warnings.push_back(warning);
  result.json = report_document(command_, scenario.file, {}, result.status,
                                members, result.warnings);
}

} // namespace warren
