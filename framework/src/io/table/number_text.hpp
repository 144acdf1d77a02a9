#pragma once

#include <optional>
#include <string_view>

namespace phimdp {

struct ParsedNumber {
  double value = 0;       ///< may be infinite or NaN
  char mark = 0;          ///< the character read as the decimal mark, or 0
  bool doubtful = false;  ///< whether the mark could also set off thousands, as in 1,234
};

/// Reads 0.25, 0,25, 2.5e-1, 1/4, 25% and 1,234.5, in any locale. The text is trimmed.
std::optional<ParsedNumber> parse_number(std::string_view text);

/// Whether a comma or point four from the end could set off thousands.
bool could_be_thousands(std::string_view text);

}  // namespace phimdp
