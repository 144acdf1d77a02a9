#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <string_view>

namespace phimdp {

/// The number of insertions, deletions, replacements and swaps of neighbours between two words, ignoring ASCII case.
std::size_t edit_distance(std::string_view a, std::string_view b);

/// The cure for an unknown word: `Did you mean "x"?` if a known one is near, and otherwise the known ones.
std::string suggest(std::string_view word, std::span<const std::string> known);

}  // namespace phimdp
