#include "io/output/vtk_series.hpp"

#include <algorithm>
#include <chrono>
#include <future>
#include <utility>

#include <fmt/core.h>

#include "io/output/distinct_names.hpp"
#include "io/output/files.hpp"
#include "io/output/vtk_grid.hpp"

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

/// A frame of this many bytes of densities repays a thread, and the copy for it
/// does not decide whether a run fits in memory.
bool is_written_aside(std::size_t bytes) {
  return ranks::count() == 1 && bytes >= 1U << 16U && bytes <= 1U << 26U;
}

/// Each name with a copy of its values.
using OwnedArrays = std::vector<std::pair<std::string, std::vector<double>>>;

OwnedArrays copies_of(const std::vector<NamedValues> &arrays) {
  OwnedArrays copies;
  for (const auto &[name, values] : arrays)
    copies.emplace_back(name, std::vector(values.begin(), values.end()));
  return copies;
}

std::vector<NamedValues> views_of(const OwnedArrays &arrays) {
  std::vector<NamedValues> views;
  for (const auto &[name, values] : arrays)
    views.push_back({name, values});
  return views;
}

/// VTK takes an array called vtkGhostType for its mask of hidden cells.
std::vector<std::string>
distinct_names_of(const std::vector<NamedValues> &arrays,
                  const fs::path &file) {
  std::vector<std::string> names{"vtkGhostType"};
  for (const NamedValues &array : arrays)
    names.push_back(array.name);
  names = distinct_names(std::move(names), file);
  names.erase(names.begin());
  return names;
}

std::size_t bytes_in(const std::vector<NamedValues> &arrays) {
  std::size_t bytes = 0;
  for (const NamedValues &array : arrays)
    bytes += array.values.size_bytes();
  return bytes;
}

/// solution.pvd, the list of frames and their times.
///
/// Only replacing the file whole keeps it valid for every reader, but doing so
/// at each of n frames costs n^2. So a long list waits until the unlisted
/// frames outweigh it, or until a second has passed.
class FrameIndex {
public:
  FrameIndex(fs::path path, const EarlierFrames &earlier)
      : path_(std::move(path)) {
    for (const FrameFile &file : earlier.files)
      if (file.name.starts_with(frames_name) &&
          std::ranges::count(file.name, '_') == 1) // A piece has two.
        append(earlier.times.at(file.frame), file.name);
  }

  void add(double time, const std::string &file, std::size_t frame_bytes) {
    constexpr std::size_t short_list_bytes = 1U << 16U;
    append(time, file);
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
  void append(double time, const std::string &file) {
    entries_ += fmt::format(
        "<DataSet timestep=\"{}\" part=\"0\" file=\"{}\"/>\n", time, file);
  }

  fs::path path_;
  std::string entries_;
  std::size_t unlisted_bytes_ = 0;
  Clock::time_point saved_;
};

} // namespace

struct VtkSeries::Implementation {
  template <class Geometry>
  Implementation(const fs::path &folder, const Geometry &geometry,
                 const std::vector<NamedValues> &named_fields,
                 const EarlierFrames &earlier)
      : folder(folder), index(folder / index_name, earlier),
        n_frames(earlier.times.size()) {
    ranks::together([&] {
      grid.emplace(geometry);
      fields = copies_of(named_fields);
      if (!ranks::is_first())
        return;
      remove_from(folder, n_frames);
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

  void write(double time, std::vector<NamedValues> arrays) {
    std::ranges::copy(views_of(fields), std::back_inserter(arrays));
    if (names.empty())
      names = distinct_names_of(arrays, folder / index_name);
    for (std::size_t k = 0; k < arrays.size(); ++k)
      arrays[k].name = names.at(k);
    const std::string file =
        save(fmt::format("{}{:0{}}", frame_prefix, n_frames, frame_digits),
             time, arrays);
    ++n_frames;
    ranks::on_first([&] { index.add(time, file, bytes_in(arrays)); });
  }

  /// Returns the name of the file that stands for the whole frame.
  std::string save(const std::string &stem, double time,
                   const std::vector<NamedValues> &arrays) {
    const std::string in_frames = std::string(frames_name) + "/";
    const auto save_piece = [&](const std::string &file) {
      files.push_back(
          {n_frames, file, grid->save_piece(folder / file, time, arrays)});
    };
    if (ranks::count() == 1) {
      save_piece(in_frames + stem + "." + grid->extension());
      return files.back().name;
    }
    const auto piece_of = [&](int rank) {
      return fmt::format("{}_{}.{}", stem, rank, grid->extension());
    };
    ranks::together([&] {
      if (grid->share().size() > 0)
        save_piece(in_frames + piece_of(ranks::self()));
    });
    std::vector<VtkGrid::Piece> pieces;
    for (int rank = 0; rank < ranks::count(); ++rank)
      if (shares[rank].size() > 0)
        pieces.push_back({piece_of(rank), shares[rank]});
    std::string list = in_frames + stem + ".p" + grid->extension();
    ranks::on_first([&] {
      files.push_back(
          {n_frames, list, grid->save_list(folder / list, pieces, arrays)});
    });
    return list;
  }

  /// Nothing else here may be touched before this.
  void wait() {
    if (writing.valid())
      writing.get();
  }

  fs::path folder;
  FrameIndex index; ///< Only the first rank fills it.
  std::optional<VtkGrid> grid;
  std::vector<ranks::Share> shares; ///< By rank.
  OwnedArrays fields;
  std::vector<std::string> names; ///< Of the arrays, alike in every frame.
  std::size_t n_frames;
  std::vector<FrameFile> files;
  std::future<void> writing;
};

VtkSeries::VtkSeries(const fs::path &folder, const Domain &domain,
                     const std::vector<NamedValues> &fields,
                     const EarlierFrames &earlier)
    : implementation_(
          std::make_unique<Implementation>(folder, domain, fields, earlier)) {}

VtkSeries::VtkSeries(const fs::path &folder, const NodalGrid &grid,
                     const std::vector<NamedValues> &fields,
                     const EarlierFrames &earlier)
    : implementation_(
          std::make_unique<Implementation>(folder, grid, fields, earlier)) {}

VtkSeries::~VtkSeries() {
  try {
    if (implementation_->writing.valid())
      implementation_->writing.wait();
    implementation_->index.catch_up();
  } catch (const std::exception &) {
    // The list on disk is still valid, and the frames are there.
  }
}

std::vector<std::int32_t> VtkSeries::narrow() {
  std::vector<std::int32_t> cells = implementation_->grid->narrow();
  for (auto &[name, values] : implementation_->fields) {
    std::vector<double> picked(cells.size());
    for (std::size_t k = 0; k < cells.size(); ++k)
      picked[k] = values[cells[k]];
    values = std::move(picked);
  }
  return cells;
}

void VtkSeries::write(double time, const std::vector<NamedValues> &species) {
  Implementation &series = *implementation_;
  series.wait();
  if (!is_written_aside(bytes_in(species))) {
    series.write(time, species);
    return;
  }
  // Where no thread can be had, the frame is written when it is waited for.
  const auto copies = std::make_shared<OwnedArrays>(copies_of(species));
  series.writing = std::async(
      std::launch::async | std::launch::deferred,
      [&series, time, copies] { series.write(time, views_of(*copies)); });
}

std::vector<FrameFile> VtkSeries::take_files() {
  implementation_->wait();
  return std::exchange(implementation_->files, {});
}

void VtkSeries::flush() {
  implementation_->wait();
  ranks::on_first([&] { implementation_->index.catch_up(); });
}

void VtkSeries::remove_from(const fs::path &folder, std::size_t first_frame) {
  // The list goes first, so that it never names a missing frame.
  remove_own_file(folder / index_name);
  remove_files(folder / frames_name, [&](const std::string &name) {
    return is_frame_name(name) && std::strtoull(&name[frame_prefix.size()],
                                                nullptr, 10) >= first_frame;
  });
}

fs::path write_single_frame(const fs::path &stem, const Domain &domain,
                            double time,
                            const std::vector<NamedValues> &arrays) {
  const VtkGrid grid(domain);
  fs::path path = stem.string() + "." + grid.extension();
  std::vector<NamedValues> renamed = arrays;
  const std::vector<std::string> names = distinct_names_of(arrays, path);
  for (std::size_t k = 0; k < names.size(); ++k)
    renamed[k].name = names[k];
  grid.save_piece(path, time, renamed);
  return path;
}

} // namespace warren
