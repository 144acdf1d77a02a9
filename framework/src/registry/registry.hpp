#pragma once

#include <filesystem>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "model/ambiguity.hpp"
#include "phimdp/plugin/abi.h"
#include "phimdp/settings.hpp"

namespace phimdp {

/// A loaded plugin. Its library stays loaded until the process ends.
struct Plugin {
  std::filesystem::path file;  ///< absolute
  const phimdp_plugin_entry* entry = nullptr;
};

/// The plugins in the given folders, then in those of PHIMDP_PLUGIN_PATH, then in the one installed with the library.
/// A name found earlier hides the same name found later.
class Registry {
 public:
  explicit Registry(std::span<const std::filesystem::path> folders = {});

  /// Those that loaded, by name.
  [[nodiscard]] const std::vector<Plugin>& plugins() const { return plugins_; }

  /// A sentence, with the file and the cause, for each file that did not.
  [[nodiscard]] const std::vector<std::string>& failures() const { return failures_; }

  /// The named plugin with its options set, or the settings' own object. Throws InputError, with an empty place.
  [[nodiscard]] Distance distance(const DivergenceSettings& settings) const;

 private:
  std::vector<Plugin> plugins_;
  std::vector<std::string> failures_;
};

}  // namespace phimdp
