/// Text for terminals.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

namespace phimdp {

/// The text with control characters and invalid UTF-8 spelled as escapes, so that it cannot steer a terminal.
std::string printable(std::string_view text);

/// The same, but line ends stay.
std::string printable_lines(std::string_view text);

/// The number of characters.
std::size_t display_width(std::string_view text);

/// The text, cut to at most `width` characters with an ellipsis.
std::string shortened(std::string_view text, std::size_t width);

/// Printable lines with aligned columns. `alignment` has an l or an r for each column.
std::string aligned(const std::vector<std::vector<std::string>>& rows, std::string_view alignment,
                    std::string_view indent = "  ");

}  // namespace phimdp
