// The names and headers here are those of the first release, and never change.

#include "io/recording/release_files.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <fstream>
#include <functional>
#include <optional>
#include <sstream>
#include <stdexcept>

#include "base/text.hpp"
#include "io/output/files.hpp"
#include "io/output/json.hpp"

namespace warren {
namespace {

namespace fs = std::filesystem;

/// How a file starts. '@' stands for the species, '%' for the first of them.
struct ReleasedFile {
  std::string_view command;
  const char *name;
  std::string_view start;
};
constexpr auto released_files = std::to_array<ReleasedFile>({
    {"ode", "trajectory.csv", "time,@"},
    {"analyze", "dispersion.csv", "equilibrium,k,growth,frequency\n"},
    {"bifurcate", "branches.csv", "branch,value,@,stable,growth,turing\n"},
    {"bifurcate", "cycles.csv", "family,value,period,%_min,%_max,"},
    {"fit", "fitted.toml", "# With the estimates of `warren fit`.\n"},
    {"fit", "fitted.toml", "# `warren fit` stopped here"},
    {"fit", "residuals.csv", "time,observed,fitted,residual,loss_residual,"},
    {"fit", "fitted_trajectory.csv", "time,@\n"},
    {"sensitivity", "sensitivity.csv", "time,@,d%/d"},
    {"surrogate", "network.json", "{\n  \"format\": \"warren-network\""},
    {"surrogate", "predictions.csv", "time,@,% predicted,"},
    {"compare", "compare.csv", "level,cells,h,difference,time_error,"},
    {"compare", "compare.csv", "individuals,difference,noise,fluctuation,"},
    {"run", "totals.csv", "time,%_total,%_min,%_max"},
});

std::string start_of_file(const fs::path &path, std::size_t count) {
  if (!is_plain_file(path))
    return "";
  std::string bytes(count, ' ');
  std::ifstream file(path, std::ios::binary);
  bytes.resize(file.read(bytes.data(), std::ssize(bytes)).gcount());
  return bytes;
}

bool is_marked_vtk(const fs::path &path) {
  constexpr std::size_t heading_bytes = 256;
  return start_of_file(path, heading_bytes).find("warren_format_version") !=
         std::string::npos;
}

std::vector<std::string> cells_of_line(const std::string &line) {
  std::vector<std::string> cells;
  std::istringstream rest(line);
  for (std::string cell; std::getline(rest, cell, ',');)
    cells.push_back(cell);
  return cells;
}

class ReleasedFolder {
public:
  ReleasedFolder(fs::path folder, std::string command)
      : folder_(std::move(folder)), command_(std::move(command)) {}

  std::vector<std::string> files() && {
    const bool has_report = read_report();
    if (command_ == "run" && !add_frames_and_checkpoints(has_report))
      return {};
    if (command_ == "run" && !has_report)
      read_species_from_totals();
    if (species_.empty())
      return std::move(files_);
    for (const auto &[command, name, start] : released_files)
      if (command == command_)
        add_if_it_starts(name, start);
    if (command_ == "run")
      add_optional_tables();
    if (command_ == "compare")
      add_each("", "difference_level", is_marked_vtk);
    return std::move(files_);
  }

private:
  bool read_report() {
    const std::string name = command_ + ".json";
    if (!is_plain_file(folder_ / name))
      return false;
    std::ostringstream text;
    text << std::ifstream(folder_ / name).rdbuf();
    try {
      const Json report = Json::parse(text.str());
      if (!report.contains("warren_version") ||
          report["command"].text() != command_)
        return false;
      if (report.contains("model"))
        for (const Json &species : report["model"]["species"].items())
          species_.push_back(species.text());
      report_ = report;
    } catch (const std::logic_error &) {
      return false; // It is not warren's.
    }
    files_.push_back(name);
    return true;
  }

  [[nodiscard]] std::vector<std::string> header_of(const char *name) const {
    std::string line;
    if (is_plain_file(folder_ / name))
      std::getline(std::ifstream(folder_ / name), line);
    return cells_of_line(line);
  }

  void read_species_from_totals() {
    const std::vector<std::string> header = header_of("totals.csv");
    for (std::size_t k = 1; k + 2 < header.size(); k += 3) {
      const std::string name = header[k].substr(0, header[k].rfind('_'));
      if (header[k] != name + "_total" || header[k + 1] != name + "_min")
        break;
      species_.push_back(name);
    }
  }

  [[nodiscard]] bool starts_so(const char *name, std::string_view form) const {
    std::string start;
    for (const char sign : form)
      start += sign == '@'   ? join(species_, ",")
               : sign == '%' ? species_.front()
                             : std::string(1, sign);
    return start_of_file(folder_ / name, start.size()) == start;
  }

  void add_if_it_starts(const char *name, std::string_view form) {
    if (starts_so(name, form))
      files_.emplace_back(name);
  }

  /// Those that are numbered after `prefix` and pass the test, or were cut
  /// short by a kill.
  void add_each(const fs::path &subfolder, const std::string &prefix,
                const std::function<bool(const fs::path &)> &test) {
    std::error_code ignored;
    for (const auto &entry :
         fs::directory_iterator(folder_ / subfolder, ignored)) {
      const std::string name = entry.path().filename();
      const std::size_t dot = name.find('.');
      if (name.starts_with(prefix) && dot > prefix.size() &&
          name.find_first_not_of("0123456789_", prefix.size()) == dot &&
          is_plain_file(entry.path()) &&
          (name.ends_with(".partial") || test(entry.path())))
        files_.push_back(subfolder / name);
    }
  }

  /// Returns whether anything shows that a run was here.
  bool add_frames_and_checkpoints(bool has_report) {
    add_each("checkpoints", "checkpoint_",
             [](const fs::path &path) { return path.extension() == ".bin"; });
    if (is_marked_vtk(folder_ / "solution.pvd"))
      files_.emplace_back("solution.pvd");
    if (files_.empty())
      return false;
    add_each("frames", "solution_", is_marked_vtk);
    if (!shows_none("crs", "domain"))
      add_each("geotiff", "solution_",
               [](const fs::path &path) { return path.extension() == ".tif"; });
    for (const char *name : {"solution.pvd.partial", "final.csv.partial"})
      if (!has_report && is_plain_file(folder_ / name))
        files_.emplace_back(name);
    return true;
  }

  /// Whether the report of a run that took steps lacks this member.
  [[nodiscard]] bool shows_none(const char *key,
                                const char *group = nullptr) const {
    if (!report_ || !report_->contains("species"))
      return false;
    if (group != nullptr && !report_->contains(group))
      return true;
    const Json &holder = group != nullptr ? (*report_)[group] : *report_;
    return !holder.contains(key) || holder[key].is_null() ||
           (holder[key].kind() == Json::Kind::object &&
            holder[key].size() == 0);
  }

  void add_optional_tables() {
    if (!shows_none("replicates")) {
      add_if_it_starts("extinction.csv", "time,%_extinct,%_low,%_high,");
      add_if_it_starts("replicates.csv", "time,replicate,%_total");
    }
    if (!shows_none("probes") && starts_so("probes.csv", "time,") &&
        header_of("probes.csv").back().find("_" + species_.back()) !=
            std::string::npos)
      files_.emplace_back("probes.csv");
    for (const std::string axes :
         {"", "pos_x,", "pos_x,pos_y,", "pos_x,pos_y,pos_z,"})
      if (starts_so("final.csv", axes + "@,cell_measure") &&
          final_table_agrees(std::ranges::count(axes, ',')))
        files_.emplace_back("final.csv");
  }

  /// Whether final.csv holds the first species' total in the report, or for the
  /// continuum, which is only sampled there, keeps to about its range.
  [[nodiscard]] bool final_table_agrees(std::size_t column) const {
    if (!report_)
      return true;
    std::ifstream file(folder_ / "final.csv");
    std::string line;
    std::getline(file, line);
    double total = 0;
    double size = 0;
    double largest = 0;
    try {
      while (std::getline(file, line)) {
        const std::vector<std::string> cells = cells_of_line(line);
        const double density = std::strtod(cells.at(column).c_str(), nullptr);
        const double measure =
            std::strtod(cells.at(column + species_.size()).c_str(), nullptr);
        total += density * measure;
        size += std::abs(density * measure);
        largest = std::max(largest, std::abs(density));
      }
      const Json &reported = (*report_)["species"][species_.front()];
      if ((*report_)["method"].text() == "continuum")
        return largest <= 2 * std::max(reported["max"].number(),
                                       -reported["min"].number());
      constexpr double round_off = 1e-8;
      return std::abs(total - reported["total"].number()) <= round_off * size;
    } catch (const std::logic_error &) {
      return false; // The run did not get that far, or the table is another.
    }
  }

  fs::path folder_;
  std::string command_;
  std::optional<Json> report_;
  std::vector<std::string> species_;
  std::vector<std::string> files_;
};

} // namespace

std::vector<std::string> files_of_first_release(const fs::path &folder,
                                                const std::string &command) {
  return ReleasedFolder(folder, command).files();
}

} // namespace warren
