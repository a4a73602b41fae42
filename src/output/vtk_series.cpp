#include "warren/output/vtk_series.hpp"

#include <chrono>

#include <fmt/core.h>

#include "vtk_grid.hpp"
#include "warren/output/files.hpp"

namespace warren {
namespace {

namespace fs = std::filesystem;
using Clock = std::chrono::steady_clock;

constexpr const char *index_name = "solution.pvd";
constexpr const char *frames_name = "frames";
constexpr std::string_view frame_prefix = "solution_";
constexpr std::size_t frame_digits = 6;

bool is_frame_name(std::string_view name) {
  if (!name.starts_with(frame_prefix))
    return false;
  name.remove_prefix(frame_prefix.size());
  const std::size_t digits = name.find_first_not_of("0123456789");
  if (digits == std::string_view::npos || digits < frame_digits)
    return false;
  const fs::path ending = name.substr(digits);
  return ending == ".vti" || ending == partial_path(".vti") ||
         ending == ".vtu" || ending == partial_path(".vtu");
}

/// solution.pvd, the list of frames and their times.
///
/// Only replacing the file whole keeps it valid for every reader, but doing so
/// at each of n frames costs n^2. So a long list waits until the unlisted
/// frames outweigh it, or until a second has passed.
class FrameIndex {
public:
  explicit FrameIndex(fs::path path) : path_(std::move(path)) {}

  void add(double time, const std::string &file, std::size_t frame_bytes) {
    constexpr std::size_t short_list_bytes = 1U << 16U;
    entries_ += fmt::format(
        "<DataSet timestep=\"{}\" part=\"0\" file=\"{}\"/>\n", time, file);
    unlisted_bytes_ += frame_bytes + 1;
    if (entries_.size() <= std::max(short_list_bytes, unlisted_bytes_) ||
        Clock::now() - saved_ > std::chrono::seconds(1))
      save();
  }

  [[nodiscard]] bool lags() const { return unlisted_bytes_ > 0; }

  void save() {
    write_atomically(path_, vtk_file_header("Collection") + "<Collection>\n" +
                                entries_ + "</Collection>\n</VTKFile>\n");
    unlisted_bytes_ = 0;
    saved_ = Clock::now();
  }

private:
  fs::path path_;
  std::string entries_;
  std::size_t unlisted_bytes_ = 0;
  Clock::time_point saved_;
};

} // namespace

struct VtkSeries::Implementation {
  fs::path folder;
  std::size_t n_cells;
  VtkGrid grid;
  FrameIndex index;
  std::vector<std::pair<std::string, std::vector<double>>> fields;
  std::size_t n_frames = 0;
};

VtkSeries::VtkSeries(const fs::path &folder, const Domain &domain,
                     const std::vector<NamedValues> &fields)
    : implementation_(std::make_unique<Implementation>(
          Implementation{folder, static_cast<std::size_t>(domain.n_cells()),
                         VtkGrid(domain), FrameIndex(folder / index_name)})) {
  for (const auto &[name, values] : fields)
    implementation_->fields.emplace_back(
        name, std::vector(values.begin(), values.end()));
  remove_from(folder);
  make_folder(folder / frames_name);
  implementation_->index.save();
}

VtkSeries::~VtkSeries() {
  try {
    flush();
  } catch (const std::exception &) {
    // The list on disk is still valid, and the frames are there.
  }
}

void VtkSeries::write(double time, const std::vector<NamedValues> &species) {
  Implementation &series = *implementation_;
  std::vector<VtkArray> arrays;
  arrays.reserve(species.size() + series.fields.size());
  for (const auto &[name, values] : species)
    arrays.emplace_back(name, values);
  for (const auto &[name, values] : series.fields)
    arrays.emplace_back(name, std::span<const double>(values));
  for (const VtkArray &array : arrays)
    if (array.tuples != series.n_cells)
      throw std::logic_error("'" + array.name + "' needs one value a cell");

  const std::string file =
      fmt::format("{}/{}{:0{}}{}", frames_name, frame_prefix, series.n_frames,
                  frame_digits, series.grid.extension());
  series.grid.save_frame(series.folder / file, time, arrays);
  ++series.n_frames;
  series.index.add(time, file, arrays.size() * series.n_cells * sizeof(double));
}

void VtkSeries::flush() {
  if (implementation_->index.lags())
    implementation_->index.save();
}

void VtkSeries::remove_from(const fs::path &folder) {
  // The list goes first, so that it never names a missing frame.
  std::vector files{folder / index_name, partial_path(folder / index_name)};
  const fs::path frames = folder / frames_name;
  std::error_code error;
  for (const auto &entry : fs::directory_iterator(frames, error))
    if (is_frame_name(entry.path().filename().string()))
      files.push_back(entry.path());
  for (const fs::path &file : files)
    if (fs::is_regular_file(file, error) && !fs::remove(file, error) && error)
      throw_write_error(file, error.value());
  if (fs::is_directory(fs::symlink_status(frames, error)))
    fs::remove(frames, error); // Fails, rightly, if the user has files there.
}

} // namespace warren
