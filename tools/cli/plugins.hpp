/// What the `plugins` commands share.
#pragma once

#include "cli/command.hpp"
#include "cli/console.hpp"
#include "registry/registry.hpp"

namespace phimdp::cli {

Flag plugin_path_flag();

/// The registry that --plugin-path asks for. Warns of each file that did not load.
Registry open_registry(const Arguments& arguments, Console& console);

}  // namespace phimdp::cli
