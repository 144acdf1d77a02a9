#pragma once

#include <filesystem>

#include "phimdp/plugin/abi.h"

namespace phimdp {

/// Loads a plugin for good, and returns its entry, which is known to be complete. The path is absolute. A second call
/// for the same path is a look-up. Any thread may call this. Throws std::runtime_error with the cause.
const phimdp_plugin_entry& load_plugin(const std::filesystem::path& file);

/// The folder `phimdp` beside this library, with the plugins that came with it.
const std::filesystem::path& private_folder();

/// The plugin's tables; null for one that it lacks.
inline const phimdp_divergence_table* divergence_table(const phimdp_plugin_entry& entry) {
  return static_cast<const phimdp_divergence_table*>(entry.table(PHIMDP_DIVERGENCE_TABLE));
}

inline const phimdp_solver_table* solver_table(const phimdp_plugin_entry& entry) {
  return static_cast<const phimdp_solver_table*>(entry.table(PHIMDP_SOLVER_TABLE));
}

}  // namespace phimdp
