#pragma once

#include <filesystem>
#include <string_view>

namespace phimdp {

/// Throws std::runtime_error, with the cause, unless the file is a whole shared library whose dynamic symbols include
/// `symbol`. The loader cannot be asked: it dies of SIGBUS on a truncated library, and runs the code of a foreign one.
void require_library_with(const std::filesystem::path& file, std::string_view symbol);

}  // namespace phimdp
