#include "io/output/progress_bar.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

namespace warren {
namespace {

constexpr auto redraw_interval = std::chrono::milliseconds(200);
constexpr const char *clear_line = "\r\x1b[K";

std::string rough_duration(double seconds) {
  constexpr double hour = 3600;
  constexpr double day = 24 * hour;
  if (seconds < 100)
    return fmt::format("{:.0f} s", std::ceil(seconds));
  if (seconds < 100 * 60)
    return fmt::format("{:.0f} min", seconds / 60);
  if (seconds < 2 * day)
    return fmt::format("{:.1f} h", seconds / hour);
  return seconds < 365 * day ? fmt::format("{:.0f} days", seconds / day)
                             : "over a year";
}

} // namespace

std::string progress_line(double share, std::optional<double> time,
                          double seconds) {
  constexpr int width = 20;
  share = share > 0 ? std::min(share, 1.0) : 0.0;
  std::string line =
      fmt::format("[{:<{}}] {:3}%",
                  std::string(static_cast<std::size_t>(share * width), '#'),
                  width, static_cast<int>(100 * share));
  if (time)
    line += fmt::format("  t = {:.6g}", *time);
  if (share > 0)
    line += "  " + rough_duration(seconds * (1 - share) / share) + " left";
  return line;
}

ProgressBar::ProgressBar(std::ostream *terminal, double start, double end,
                         std::string label)
    : terminal_(terminal), start_(start), end_(end), label_(std::move(label)) {}

ProgressBar::~ProgressBar() { erase(); }

void ProgressBar::update(double time) {
  if (is_due())
    draw(progress_line((time - start_) / (end_ - start_), time, seconds()));
}

void ProgressBar::begin_phase(std::string label) {
  label_ = std::move(label);
  began_ = Clock::now();
  // Phases that alternate in an inner loop must not flood the terminal.
  if (began_ - forced_ < redraw_interval / 20)
    return;
  forced_ = began_;
  drawn_ = began_ - redraw_interval;
}

void ProgressBar::update_share(std::optional<double> share) {
  if (!is_due())
    return;
  if (share && seconds() >= 0.1)
    draw(progress_line(*share, std::nullopt, seconds()));
  else
    draw(seconds() < 1 ? "..." : "... " + rough_duration(seconds()));
}

bool ProgressBar::is_due() {
  if (terminal_ == nullptr)
    return false;
  const Clock::time_point now = Clock::now();
  if (now - drawn_ < redraw_interval)
    return false;
  drawn_ = now;
  return true;
}

double ProgressBar::seconds() const {
  return std::chrono::duration<double>(Clock::now() - began_).count();
}

void ProgressBar::draw(const std::string &text) {
  visible_ = true;
  const std::string line = (label_.empty() ? "" : label_ + " ") + text;
  // A line that wraps cannot be redrawn.
  *terminal_ << clear_line + line.substr(0, 79) << std::flush;
}

void ProgressBar::erase() {
  if (visible_)
    *terminal_ << clear_line << std::flush;
  visible_ = false;
}

} // namespace warren
