#include "warren/output/vtk_series.hpp"

#include <algorithm>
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
  name.remove_prefix(digits);
  if (name.starts_with('_')) // A rank's piece.
    name.remove_prefix(
        std::min(name.find_first_not_of("0123456789", 1), name.size()));
  return std::ranges::any_of(
      std::array{".vti", ".vtu", ".pvti", ".pvtu"}, [&](const char *ending) {
        return name == ending || name == partial_path(ending).string();
      });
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

  void catch_up() {
    if (unlisted_bytes_ > 0)
      save();
  }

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
  template <class Geometry>
  Implementation(const fs::path &folder, const Geometry &geometry,
                 const std::vector<NamedValues> &named_fields)
      : folder(folder), index(folder / index_name) {
    ranks::together([&] {
      grid.emplace(geometry);
      for (const auto &[name, values] : named_fields)
        fields.emplace_back(name, std::vector(values.begin(), values.end()));
      if (!ranks::is_first())
        return;
      remove_from(folder);
      make_folder(folder / frames_name);
      index.save();
    });
    const std::vector<double> ends =
        ranks::gather(std::array{static_cast<double>(grid->share().first),
                                 static_cast<double>(grid->share().end)});
    for (std::size_t k = 0; k < ends.size(); k += 2)
      shares.push_back({static_cast<std::int64_t>(ends[k]),
                        static_cast<std::int64_t>(ends[k + 1])});
  }

  /// Returns the name of the file that stands for the whole frame.
  [[nodiscard]] std::string save(const std::string &stem, double time,
                                 const std::vector<NamedValues> &arrays) const {
    const fs::path frames = folder / frames_name;
    if (ranks::count() == 1) {
      std::string file = stem + "." + grid->extension();
      grid->save_piece(frames / file, time, arrays);
      return file;
    }
    const auto piece_of = [&](int rank) {
      return fmt::format("{}_{}.{}", stem, rank, grid->extension());
    };
    ranks::together([&] {
      if (grid->share().size() > 0)
        grid->save_piece(frames / piece_of(ranks::self()), time, arrays);
    });
    std::vector<VtkGrid::Piece> pieces;
    for (int rank = 0; rank < ranks::count(); ++rank)
      if (shares[rank].size() > 0)
        pieces.push_back({piece_of(rank), shares[rank]});
    std::string list = stem + ".p" + grid->extension();
    ranks::on_first([&] { grid->save_list(frames / list, pieces, arrays); });
    return list;
  }

  fs::path folder;
  FrameIndex index; ///< Only the first rank fills it.
  std::optional<VtkGrid> grid;
  std::vector<ranks::Share> shares; ///< By rank.
  std::vector<std::pair<std::string, std::vector<double>>> fields;
  std::size_t n_frames = 0;
};

VtkSeries::VtkSeries(const fs::path &folder, const Domain &domain,
                     const std::vector<NamedValues> &fields)
    : implementation_(
          std::make_unique<Implementation>(folder, domain, fields)) {}

VtkSeries::VtkSeries(const fs::path &folder, const NodalGrid &grid,
                     const std::vector<NamedValues> &fields)
    : implementation_(std::make_unique<Implementation>(folder, grid, fields)) {}

VtkSeries::~VtkSeries() {
  try {
    implementation_->index.catch_up();
  } catch (const std::exception &) {
    // The list on disk is still valid, and the frames are there.
  }
}

void VtkSeries::write(double time, const std::vector<NamedValues> &species) {
  Implementation &series = *implementation_;
  std::vector<NamedValues> arrays = species;
  for (const auto &[name, values] : series.fields)
    arrays.push_back({name, values});
  std::size_t bytes = 0;
  for (const NamedValues &array : arrays)
    bytes += array.values.size_bytes();

  const std::string file = series.save(
      fmt::format("{}{:0{}}", frame_prefix, series.n_frames, frame_digits),
      time, arrays);
  ++series.n_frames;
  ranks::on_first([&] {
    series.index.add(time, fmt::format("{}/{}", frames_name, file), bytes);
  });
}

void VtkSeries::flush() {
  ranks::on_first([&] { implementation_->index.catch_up(); });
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

fs::path write_single_frame(const fs::path &stem, const Domain &domain,
                            double time,
                            const std::vector<NamedValues> &arrays) {
  const VtkGrid grid(domain);
  fs::path path = stem.string() + "." + grid.extension();
  grid.save_piece(path, time, arrays);
  return path;
}

} // namespace warren
