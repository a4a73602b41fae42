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

std::string progress_line(double share, double time, double seconds) {
  constexpr int width = 20;
  share = share > 0 ? std::min(share, 1.0) : 0.0;
  std::string line =
      fmt::format("[{:<{}}] {:3}%  t = {:.6g}",
                  std::string(static_cast<std::size_t>(share * width), '#'),
                  width, static_cast<int>(100 * share), time);
  if (share > 0)
    line += "  " + rough_duration(seconds * (1 - share) / share) + " left";
  return line;
}

ProgressBar::ProgressBar(std::ostream *terminal, double start, double end,
                         std::string label)
    : terminal_(terminal), start_(start), end_(end), label_(std::move(label)) {}

ProgressBar::~ProgressBar() { erase(); }

void ProgressBar::update(double time) {
  if (terminal_ == nullptr)
    return;
  const Clock::time_point now = Clock::now();
  if (now - drawn_ < redraw_interval)
    return;
  drawn_ = now;
  visible_ = true;
  const std::chrono::duration<double> elapsed = now - began_;
  const std::string line =
      (label_.empty() ? "" : label_ + " ") +
      progress_line((time - start_) / (end_ - start_), time, elapsed.count());
  // A line that wraps cannot be redrawn.
  *terminal_ << clear_line + line.substr(0, 79) << std::flush;
}

void ProgressBar::erase() {
  if (visible_)
    *terminal_ << clear_line << std::flush;
  visible_ = false;
}

} // namespace warren
