#include "symbolic/native_code.hpp"

#include <cerrno>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <sstream>
#include <vector>

#include <dlfcn.h>
#include <fcntl.h>
#include <fmt/core.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/random.hpp"
#include "base/text.hpp"
#include "symbolic/kernel_cache.hpp"
#include "symbolic/vector_code.hpp"

namespace warren {
namespace {

namespace fs = std::filesystem;

/// Why there will be no native code, as the start of a sentence.
struct Unavailable : std::runtime_error {
  using std::runtime_error::runtime_error;
};

std::string environment(const char *name) {
  const char *value = std::getenv(name);
  return value == nullptr ? "" : value;
}

std::optional<fs::path> find_program(const std::string &name) {
  const auto runs = [](const fs::path &file) {
    return access(file.c_str(), X_OK) == 0 && fs::is_regular_file(file);
  };
  if (name.find('/') != std::string::npos)
    return runs(name) ? std::optional(fs::absolute(name)) : std::nullopt;
  std::istringstream folders(environment("PATH"));
  for (std::string folder; std::getline(folders, folder, ':');)
    if (folder.starts_with('/') && runs(fs::path(folder) / name))
      return fs::path(folder) / name;
  return std::nullopt;
}

fs::path find_compiler() {
  if (const std::string named = environment("WARREN_CXX"); !named.empty()) {
    if (const auto compiler = find_program(named))
      return *compiler;
    throw Unavailable("WARREN_CXX names '" + named + "', which is no program");
  }
  for (const char *name : {"g++", "c++", "clang++"})
    if (const auto compiler = find_program(name))
      return *compiler;
  throw Unavailable("No C++ compiler was found");
}

/// Home folders are often shared between machines of different makes.
std::string describe_processor() {
  std::ifstream file("/proc/cpuinfo");
  std::string description;
  for (std::string line; std::getline(file, line) && !line.empty();)
    for (const char *key : {"model", "flags", "Features", "CPU part"})
      if (line.starts_with(key))
        description += line;
  return description;
}

std::vector<std::string> compiler_flags() {
  // Contraction would round a flow and its reverse differently.
  return {"-std=c++17",
          "-O2",
          "-ftree-vectorize",
          "-march=native",
          "-ffp-contract=off",
          "-fno-math-errno",
          "-fno-trapping-math",
          "-fPIC",
          "-shared",
          "-w"};
}

std::string cache_name(const std::string &source, const fs::path &compiler) {
  const fs::path program = fs::canonical(compiler);
  const std::string key = fmt::format(
      "{}\n{} {} {}\n{}\n{}", source, program.string(), fs::file_size(program),
      fs::last_write_time(program).time_since_epoch().count(),
      join(compiler_flags(), " "), describe_processor());
  return fmt::format("{:016x}{:016x}.so", hash_text(key, 1), hash_text(key, 2));
}

/// No shell is involved. The program works beside its log, so that an empty
/// entry in CPATH or the like finds nothing of the user's working directory.
/// Returns whether it succeeded.
bool run(std::vector<std::string> words, const fs::path &log) {
  std::vector<char *> arguments;
  arguments.reserve(words.size() + 1);
  for (std::string &word : words)
    arguments.push_back(word.data());
  arguments.push_back(nullptr);

  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, log.c_str(),
                                   O_WRONLY | O_CREAT, S_IRUSR | S_IWUSR);
  posix_spawn_file_actions_adddup2(&actions, STDOUT_FILENO, STDERR_FILENO);
  posix_spawn_file_actions_addchdir_np(&actions, log.parent_path().c_str());
  pid_t child = 0;
  const int failure = posix_spawn(&child, arguments[0], &actions, nullptr,
                                  arguments.data(), environ);
  posix_spawn_file_actions_destroy(&actions);
  if (failure != 0)
    return false;
  int status = 0;
  while (waitpid(child, &status, 0) < 0)
    if (errno != EINTR) // A host that ignores SIGCHLD never learns the status.
      return errno == ECHILD;
  return status == 0;
}

fs::path build(const fs::path &compiler, const Workshop &workshop) {
  fs::path library = workshop / "kernel.so";
  std::vector<std::string> words = compiler_flags();
  words.insert(words.begin(), compiler);
  words.insert(words.end(), {workshop / "kernel.cpp", "-o", library});
  if (has_vector_mathematics())
    words.emplace_back("-lmvec");
  if (!run(words, workshop / "log")) {
    const std::string log = contents_of(workshop / "log");
    throw Unavailable(
        compiler.string() + " failed" +
        (log.empty() ? "" : " (" + log.substr(0, log.find('\n')) + ")"));
  }
  return library;
}

void *compile_and_load(const std::string &source, Warnings &warnings) {
  const fs::path compiler = find_compiler();
  const KernelCache cache;
  const std::string name = cache_name(source, compiler);
  if (void *library = cache.load(name))
    return library;

  const Workshop workshop(cache, source);
  const fs::path built = build(compiler, workshop);
  void *library = dlopen(built.c_str(), RTLD_NOW | RTLD_LOCAL);
  if (library == nullptr)
    throw Unavailable("What " + compiler.string() + " made cannot be loaded");
  if (!workshop.in_cache() || !cache.store(built, name))
    warnings.push_back(cache.warning());
  return library;
}

} // namespace

NativeCode::NativeCode(void *library) : library_(library, dlclose) {}

std::optional<NativeCode> NativeCode::compile(const std::string &source,
                                              Warnings &warnings) {
  try {
    return NativeCode(compile_and_load(source, warnings));
  } catch (const std::runtime_error &reason) {
    warnings.push_back(
        std::string(reason.what()) +
        ", so the model is interpreted, which is many times "
        "slower. Install g++, or name a compiler in WARREN_CXX.");
    return std::nullopt;
  }
}

void *NativeCode::address_of(const char *name) const {
  void *address = dlsym(library_.get(), name);
  if (address == nullptr)
    throw std::logic_error(std::string("generated code lacks ") + name);
  return address;
}

} // namespace warren
