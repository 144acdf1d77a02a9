#pragma once

#include <filesystem>
#include <functional>
#include <optional>
#include <span>

#include "io/output/output_folder.hpp"
#include "model/team/team.hpp"

namespace phimdp {

/// An OutputFolder that a team's first process holds, and whose drafts all of them write. A team makes every call but
/// `salvage` together, so nothing is published that a process has failed to finish.
class TeamFolder {
 public:
  /// Also checks that every process can write there.
  TeamFolder(const Team& team, const std::filesystem::path& folder, std::span<const std::filesystem::path> files,
             std::span<const std::filesystem::path> inputs);

  [[nodiscard]] std::filesystem::path draft(const std::filesystem::path& subfolder = {});
  void keep();
  void checkpoint(const std::function<void(const std::filesystem::path&)>& write);
  void commit();
  std::optional<std::filesystem::path> salvage() noexcept;

 private:
  const Team& team_;
  std::optional<OutputFolder> held_;
};

}  // namespace phimdp
