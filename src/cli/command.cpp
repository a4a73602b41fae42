#include "cli/command.hpp"

#include <algorithm>
#include <cerrno>
#include <charconv>
#include <cmath>

#include <unistd.h>

#include "base/ranks.hpp"
#include "cli/output_folder.hpp"
#include "cli/terminal_progress.hpp"
#include "io/output/files.hpp"
#include "io/output/folder_lock.hpp"

namespace warren {
namespace {

template <class Number>
Number read_number(const std::string &option, const std::string &word) {
  Number value = 0;
  const char *first = word.data() + (word.starts_with('+') ? 1 : 0);
  const char *last = word.data() + word.size();
  const auto [end, error] = std::from_chars(first, last, value);
  if (error != std::errc() || end != last || !std::isfinite(value))
    throw InputError({}, option + " takes " +
                             (std::is_integral_v<Number>
                                  ? "a whole number, such as 2"
                                  : "a number, such as 0.5") +
                             ", but got '" + word + "'.");
  return value;
}

} // namespace

void Arguments::add(const Option &option, std::vector<std::string> words) {
  if (option.kind != Option::flag)
    for (const std::string &word : words) {
      if (word.empty() || (word.starts_with("--") && option.name[0] == '-'))
        throw InputError({}, option.name + " needs a value" +
                                 (option.placeholder.empty()
                                      ? "."
                                      : ". Write " + option.name + " " +
                                            option.placeholder + "."));
      if (option.kind == Option::integer)
        read_number<int>(option.name, word);
      else if (option.kind != Option::word)
        read_number<double>(option.name, word);
    }
  words_[option.name] = std::move(words);
}

bool Arguments::flag(const std::string &name) const {
  return words_.contains(name);
}

std::vector<std::string> Arguments::words(const std::string &name) const {
  return flag(name) ? words_.at(name) : std::vector<std::string>();
}

std::optional<std::string> Arguments::word(const std::string &name) const {
  if (!flag(name))
    return std::nullopt;
  return words_.at(name).back();
}

std::optional<int> Arguments::integer(const std::string &name) const {
  if (!flag(name))
    return std::nullopt;
  return read_number<int>(name, words_.at(name).back());
}

std::optional<double> Arguments::number(const std::string &name) const {
  if (!flag(name))
    return std::nullopt;
  return read_number<double>(name, words_.at(name).back());
}

std::optional<std::pair<double, double>>
Arguments::pair(const std::string &name) const {
  if (!flag(name))
    return std::nullopt;
  const std::vector<std::string> &all = words_.at(name);
  return std::pair(read_number<double>(name, all.at(all.size() - 2)),
                   read_number<double>(name, all.back()));
}

Progress &CommandContext::progress() {
  if (!progress_) {
    progress_ = std::make_shared<TerminalProgress>(progress_terminal());
    out.tie(&progress_->eraser());
  }
  return *progress_;
}

void CommandContext::print_warnings() {
  if (progress_)
    progress_->eraser().flush();
  out.flush();
  while (n_warnings_printed_ < warnings.size()) {
    const auto next =
        warnings.begin() + static_cast<std::ptrdiff_t>(n_warnings_printed_);
    if (std::find(warnings.begin(), next, *next) != next) {
      warnings.erase(next);
      continue;
    }
    err << "warning: " + *next + "\n";
    ++n_warnings_printed_;
  }
}

const std::filesystem::path &CommandContext::output_folder() {
  if (folder_is_open_)
    return output_folder_;
  try {
    make_folder(output_folder_);
    if (access(output_folder_.c_str(), W_OK | X_OK) != 0)
      throw_write_error(output_folder_, errno);
    if (ranks::is_first())
      folder_lock_ = std::make_shared<FolderLock>(output_folder_,
                                                  command_->name, warnings);
    owned_files_ = claim_output_folder(output_folder_, *command_, *this);
  } catch (const ComputationError &error) {
    throw InputError({"--out"}, error.what());
  }
  folder_is_open_ = true;
  return output_folder_;
}

} // namespace warren
