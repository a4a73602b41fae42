#include "cli/command.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>

#include "base/append.hpp"
#include "cli/terminal_progress.hpp"
#include "io/reports/report.hpp"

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
    progress_ = std::make_shared<TerminalProgress>(
        err_is_terminal && !quiet ? &err : nullptr);
    out.tie(&progress_->eraser());
  }
  return *progress_;
}

void CommandContext::report_time(std::string_view label, double time,
                                 double start, double end) {
  progress();
  progress_->report_time(label, time, start, end);
}

void CommandContext::show_warnings() {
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
  if (folder_)
    return folder_name;
  OwnedFiles::Plan plan{.command = command_->name,
                        .inputs = {file},
                        .resumes = arguments.flag("--resume")};
  for (const Option &option : command_->options)
    append(plan.inputs, arguments.words(option.name));
  folder_.emplace(folder_name, std::move(plan), command_->outputs, scenario,
                  warnings, Interruption::requested);
  return folder_name;
}

Observer<WellMixed> introduce(CommandContext &context) {
  return [&context](const WellMixed &well_mixed) {
    print_title(context);
    if (!well_mixed.note().empty())
      context.out << well_mixed.note() << "\n";
    if (well_mixed.simplifications().is_averaged)
      context.out << "All that follows is about this averaged model. The "
                     "population in space may fare\notherwise.\n";
    describe_averaging(well_mixed, context.report);
    context.output_folder();
    context.show_warnings();
  };
}

const char *averaged_mark(const WellMixed &model) {
  return model.simplifications().is_averaged ? " (averaged model)" : "";
}

void print_title(CommandContext &context) {
  if (!context.scenario.title.empty())
    context.out << context.scenario.title << "\n";
}

int conclude(CommandContext &context, const StudyResult &result) {
  context.report["status"] = name_of(result.status);
  if (result.failure)
    std::rethrow_exception(result.failure);
  return result.status == Status::done ? exit_done : exit_failed;
}

} // namespace warren
