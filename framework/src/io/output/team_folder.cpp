#include "io/output/team_folder.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include "model/team/teamwork.hpp"
#include "phimdp/error.hpp"

namespace phimdp {

namespace fs = std::filesystem;

TeamFolder::TeamFolder(const Team& team, const fs::path& folder, std::span<const fs::path> files,
                       std::span<const fs::path> inputs)
    : team_(team) {
  if (team.leads()) held_.emplace(folder, files, inputs);
  if (team.size() == 1) return;
  if (const fs::path drafts = draft(); !team.leads() && ::access(drafts.c_str(), W_OK | X_OK) != 0) {
    throw InputError(folder.string(),
                     fmt::format("rank {} cannot write to the folder that rank 0 has made", team.rank()),
                     "Choose a folder on a file system that all the machines share.");
  }
  wait_for_all(team);
}

fs::path TeamFolder::draft(const fs::path& subfolder) {
  return first_text(team_, held_ ? held_->draft(subfolder).string() : "");
}

void TeamFolder::keep() {
  wait_for_all(team_);
  if (held_) held_->keep();
}

void TeamFolder::checkpoint(const std::function<void(const fs::path&)>& write) {
  const auto write_together = [&](const fs::path& file) { write(first_text(team_, file.string())); };
  held_ ? held_->checkpoint(write_together) : write_together({});
}

void TeamFolder::commit() {
  wait_for_all(team_);
  if (held_) held_->commit();
}

std::optional<fs::path> TeamFolder::salvage() noexcept { return held_ ? held_->salvage() : std::nullopt; }

}  // namespace phimdp
