#include "text/wording.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "text/terminal.hpp"

namespace phimdp {

std::string quote(std::string_view text) {
  constexpr std::size_t longest = 80;
  return '"' + shortened(printable(text.substr(0, 8 * longest)), longest) + '"';
}

std::string quote_some(std::size_t count, const std::function<std::string_view(std::size_t)>& text_at) {
  constexpr std::size_t most = 12;
  std::string list;
  for (std::size_t i = 0; i < std::min(count, most); ++i) list += (i > 0 ? ", " : "") + quote(text_at(i));
  return count > most ? list + ", and more" : list;
}

std::string counted(std::size_t count, std::string_view noun) {
  return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

std::string spell_seconds(double seconds) {
  return fmt::format("{:.{}f} s", seconds, seconds < 0.1 ? 3 : seconds < 10 ? 2 : 0);
}

std::string spell_within(double value, double error) {
  const double digits = error > 0 ? std::ceil(std::log10(std::abs(value) / error)) : 10;
  const double whole_digits = std::floor(std::log10(std::abs(value))) + 1;
  return fmt::format("{:.{}g}", value + 0.0,
                     static_cast<int>(std::fmin(std::fmax(std::fmax(digits, whole_digits), 3), 10)));
}

}  // namespace phimdp
