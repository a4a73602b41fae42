#include "io/recording/run_history.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "base/ranks.hpp"

namespace warren {
namespace {

/// The frame, the size, the checksum, and whether it is durable.
constexpr std::size_t numbers_a_file = 4;

void save_rows(Snapshot &snapshot, const char *name,
               const RunHistory::Rows &rows, std::size_t count) {
  std::vector<double> numbers;
  for (std::size_t k = 0; k < count; ++k)
    numbers.insert(numbers.end(), rows[k].begin(), rows[k].end());
  snapshot.keep_list(name, numbers);
}

RunHistory::Rows restore_rows(Snapshot &snapshot, const char *name,
                              std::size_t width) {
  std::vector<double> numbers;
  snapshot.keep_list(name, numbers);
  if (numbers.size() % width != 0)
    throw DamagedSnapshot("its tables have other columns");
  RunHistory::Rows rows;
  for (std::size_t k = 0; k < numbers.size(); k += width)
    rows.emplace_back(numbers.data() + k, numbers.data() + k + width);
  return rows;
}

/// The name goes into solution.pvd, and must stay inside the folder.
bool is_plain_name(const std::string &name) {
  return name.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789_./") ==
             std::string::npos &&
         name.find("..") == std::string::npos && !name.starts_with('/');
}

void restore_files(const Snapshot::Part &part, RunHistory &history) {
  Snapshot snapshot(std::vector<Snapshot::Part>(1, part));
  std::vector<std::string> names;
  snapshot.keep("history/file_names", names);
  const RunHistory::Rows rows =
      restore_rows(snapshot, "history/files", numbers_a_file);
  if (rows.size() != names.size())
    throw DamagedSnapshot("its list of frames is uneven");
  for (std::size_t k = 0; k < rows.size(); ++k) {
    const std::vector<double> &row = rows[k];
    const auto is_under = [](double number, double limit) {
      return number >= 0 && number < limit;
    };
    if (!is_under(row[0], static_cast<double>(history.totals.size())) ||
        !is_under(row[1], 0x1p53) || !is_under(row[2], 0x1p32) ||
        !is_plain_name(names[k]))
      throw DamagedSnapshot("it lists a frame that cannot be");
    history.files.push_back({static_cast<std::size_t>(row[0]),
                             names[k],
                             {static_cast<std::uint64_t>(row[1]),
                              static_cast<std::uint32_t>(row[2])},
                             row[3] != 0});
  }
}

} // namespace

std::vector<double> RunHistory::times() const {
  std::vector<double> result(totals.size());
  for (std::size_t k = 0; k < totals.size(); ++k)
    result[k] = totals[k].front();
  return result;
}

void RunHistory::save(Snapshot &snapshot, double time) const {
  std::size_t n_frames = totals.size();
  while (n_frames > 0 && totals[n_frames - 1].front() > time)
    --n_frames;
  if (ranks::is_first()) {
    save_rows(snapshot, "history/totals", totals, n_frames);
    save_rows(snapshot, "history/probes", probes, n_frames);
  }
  std::vector<std::string> names;
  std::vector<double> numbers;
  for (const auto &[frame, name, stamp, is_durable] : files)
    if (frame < n_frames) {
      names.push_back(name);
      numbers.insert(numbers.end(), {static_cast<double>(frame),
                                     static_cast<double>(stamp.size),
                                     static_cast<double>(stamp.checksum),
                                     is_durable ? 1.0 : 0.0});
    }
  snapshot.keep("history/file_names", names);
  snapshot.keep_list("history/files", numbers);
}

RunHistory RunHistory::restored(const std::vector<Snapshot::Part> &parts,
                                std::size_t totals_width,
                                std::size_t probes_width) {
  Snapshot snapshot(parts);
  RunHistory history{restore_rows(snapshot, "history/totals", totals_width),
                     restore_rows(snapshot, "history/probes", probes_width)};
  const std::vector<double> times = history.times();
  const auto is_out_of_order = [](double a, double b) { return !(a < b); };
  if (times.empty() || times.size() != history.probes.size() ||
      std::ranges::adjacent_find(times, is_out_of_order) != times.end())
    throw DamagedSnapshot("its frames are out of order");
  for (std::size_t k = ranks::self(); k < parts.size(); k += ranks::count())
    restore_files(parts[k], history);
  std::ranges::stable_sort(history.files, {}, &FrameFile::frame);
  return history;
}

void RunHistory::make_files_durable(const std::filesystem::path &folder) {
  std::set<std::filesystem::path> folders;
  for (const FrameFile &file : files)
    if (!file.is_durable) {
      make_durable(folder / file.name);
      folders.insert((folder / file.name).parent_path());
    }
  for (const std::filesystem::path &holder : folders)
    make_durable(holder);
  for (FrameFile &file : files)
    file.is_durable = true;
}

RunHistory::Losses
RunHistory::drop_damaged_files(const std::filesystem::path &folder) {
  // By frame. Losing a GeoTIFF does not spoil the frame for ParaView.
  std::vector<double> is_lost(totals.size());
  std::vector<double> is_lost_for_paraview(totals.size());
  const auto is_geotiff = [](const FrameFile &file) {
    return file.name.ends_with(".tif");
  };
  bool lost_one_not_durable = false;
  std::erase_if(files, [&](const FrameFile &file) {
    if (file_matches(folder / file.name, file.stamp))
      return false;
    is_lost[file.frame] = 1;
    is_lost_for_paraview[file.frame] += is_geotiff(file) ? 0 : 1;
    lost_one_not_durable |= !file.is_durable;
    return true;
  });
  ranks::max(is_lost);
  ranks::max(is_lost_for_paraview);
  std::erase_if(files, [&](const FrameFile &file) {
    return is_lost_for_paraview[file.frame] > 0 && !is_geotiff(file);
  });

  Losses losses{.were_all_durable = !ranks::any(lost_one_not_durable)};
  for (std::size_t k = 0; k < is_lost.size(); ++k)
    if (is_lost[k] > 0 && losses.n_frames++ == 0)
      losses.first_time = totals[k].front();
  return losses;
}

} // namespace warren
