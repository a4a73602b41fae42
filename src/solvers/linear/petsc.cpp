#include "solvers/linear/petsc.hpp"

#include <algorithm>
#include <array>
#include <cctype>
#include <sstream>

#include <dlfcn.h>

#include "base/communicator.hpp"
#include "base/ranks.hpp"
#include "solvers/linear/petsc_output.hpp"

namespace warren::petsc {
namespace {

std::string last_complaint;
bool prints_to_standard_error = false;

PetscErrorCode note_complaint(MPI_Comm, int, const char *, const char *,
                              PetscErrorCode code, PetscErrorType type,
                              const char *message, void *) {
  if (type == PETSC_ERROR_INITIAL)
    last_complaint = message != nullptr ? message : "";
  return code;
}

void start_petsc() {
  PetscBool started = PETSC_FALSE;
  check(PetscInitialized(&started));
  if (started == PETSC_TRUE)
    return;
  // To name one of PETSc's variables would load it at the start of every run.
  *static_cast<MPI_Comm *>(dlsym(RTLD_DEFAULT, "PETSC_COMM_WORLD")) =
      ranks::communicator();
  // PETSc keeps these pointers.
  static std::array<const char *, 4> words{"warren", "-skip_petscrc",
                                           "-no_signal_handler", nullptr};
  static int count = words.size() - 1;
  static char **arguments = const_cast<char **>(words.data());
  check(PetscInitialize(&count, &arguments, nullptr, nullptr));
  if (prints_to_standard_error)
    *static_cast<FILE **>(dlsym(RTLD_DEFAULT, "PETSC_STDOUT")) = stderr;
  check(PetscPushErrorHandler(note_complaint, nullptr));
  ranks::before_ending([] { PetscFinalize(); });
}

bool is_option_name(const std::string &word) {
  PetscBool valid = PETSC_FALSE;
  check(PetscOptionsValidKey(word.c_str(), &valid));
  return valid == PETSC_TRUE;
}

/// PETSc ignores the case of names.
std::string folded(std::string name) {
  for (char &letter : name)
    letter =
        static_cast<char>(std::tolower(static_cast<unsigned char>(letter)));
  return name;
}

/// Whether an option only makes PETSc report on its work.
bool only_monitors(const std::string &name) {
  constexpr std::array marks{"_monitor", "_view", "_converged_r",
                             "-log_",    "-info", "-options_left"};
  return std::ranges::any_of(marks, [&](const char *mark) {
    return name.find(mark) != std::string::npos;
  });
}

} // namespace

void check(PetscErrorCode code) {
  if (code == 0)
    return;
  if (code == PETSC_ERR_MEM)
    throw std::bad_alloc();
  std::string cause = std::exchange(last_complaint, {});
  cause.erase(cause.find_last_not_of(" .\n") + 1);
  if (cause.empty())
    cause = "error " + std::to_string(code);
  throw Error("PETSc reports: " + cause + ".");
}

Options::Options(const std::vector<std::string> &words, Purpose purpose) {
  if (ranks::any(environment_has_options(purpose)))
    adopt_environment(purpose);
  if (!words.empty())
    start();
  for (std::size_t i = 0; i < words.size(); ++i) {
    if (!is_option_name(words[i]))
      throw InputError({}, "'" + words[i] +
                               "' is no PETSc option. Write each as -name or "
                               "-name value, as in -pc_type ml.");
    const std::string name = folded(words[i]);
    const bool has_value =
        i + 1 < words.size() && !is_option_name(words[i + 1]);
    const char *value = has_value ? words[++i].c_str() : nullptr;
    if (name == "-log_view") { // Read when PETSc ends, long after us.
      check(PetscLogDefaultBegin());
      check(PetscOptionsSetValue(nullptr, name.c_str(), value));
      continue;
    }
    set(name, value);
  }
}

/// PETSc reads the variable, and any file that it names, into its global
/// database when it starts. The solvers see only ours.
void Options::adopt_environment(Purpose purpose) {
  start();
  char *listing = nullptr;
  check(PetscOptionsGetAll(nullptr, &listing));
  std::istringstream words(listing);
  // PetscFree() names one of PETSc's variables, and this call does not.
  check(PetscFreeA(1, __LINE__, __func__, __FILE__, &listing));
  for (std::string word; words >> word;) {
    if (!is_for(purpose, word))
      continue;
    const std::string name = folded(word);
    const char *value = nullptr;
    PetscBool is_set = PETSC_FALSE;
    check(
        PetscOptionsFindPair(nullptr, nullptr, name.c_str(), &value, &is_set));
    // PETSc itself has taken up -log_view.
    if (is_set == PETSC_TRUE && !name.starts_with("-log_view"))
      set(name, value);
  }
}

void Options::set(const std::string &name, const char *value) {
  check(PetscOptionsSetValue(database_, name.c_str(), value));
  if (!has(name))
    names_.push_back(name);
}

void Options::start() {
  if (database_ != nullptr)
    return;
  start_petsc();
  check(PetscOptionsCreate(database_.fresh()));
  if (is_in_force_)
    check(PetscOptionsPush(database_));
}

bool Options::has(const std::string &name) const {
  return std::ranges::count(names_, folded(name)) > 0;
}

bool Options::any_for_steps() const {
  return !std::ranges::all_of(names_, only_monitors);
}

bool Options::any_for_solves() const {
  return std::ranges::any_of(names_, [](const std::string &name) {
    return !only_monitors(name) && !name.starts_with("-ts_");
  });
}

void Options::refuse(std::initializer_list<const char *> prefixes,
                     const std::string &reason) const {
  for (const std::string &name : names_)
    for (const char *prefix : prefixes)
      if (name.starts_with(prefix))
        throw InputError({},
                         fmt::format("The PETSc option {} {}", name, reason));
}

void Options::print(const std::string &name, const std::string &line) {
  auto &viewer = viewers_[name];
  if (viewer == nullptr)
    check(PetscOptionsGetViewer(ranks::communicator(), database_, nullptr,
                                name.c_str(), viewer.fresh(), nullptr,
                                nullptr));
  check(PetscViewerASCIIPrintf(viewer, "%s\n", line.c_str()));
}

std::vector<std::string> Options::unused() const {
  std::vector<std::string> result;
  for (const std::string &name : names_) {
    PetscBool used = PETSC_FALSE;
    check(PetscOptionsUsed(database_, name.c_str() + 1, &used));
    if (used == PETSC_FALSE)
      result.push_back(name);
  }
  return result;
}

void Options::suggest(const std::string &name, const std::string &value) {
  start();
  if (!has(name))
    check(PetscOptionsSetValue(database_, name.c_str(), value.c_str()));
}

Options::InForce::InForce(Options &options) : options_(options) {
  if (options.database_ != nullptr)
    check(PetscOptionsPush(options.database_));
  options.is_in_force_ = true;
}

Options::InForce::~InForce() {
  options_.is_in_force_ = false;
  if (options_.database_ != nullptr)
    PetscOptionsPop();
}

} // namespace warren::petsc

void warren::print_petsc_to_standard_error() {
  petsc::prints_to_standard_error = true;
}
