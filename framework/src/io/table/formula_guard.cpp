#include "io/table/formula_guard.hpp"

#include <algorithm>
#include <charconv>

#include "text/characters.hpp"

namespace phimdp {

bool needs_guard(std::string_view label) {
  label.remove_prefix(std::min(label.find_first_not_of('\''), label.size()));
  if (label.starts_with('=') || label.starts_with('@')) return true;
  if (!label.starts_with('+') && !label.starts_with('-')) return false;
  label.remove_prefix(1);
  if (label.empty() || !(is_digit(label[0]) || label[0] == '.')) return true;
  double number = 0;
  return std::from_chars(label.begin(), label.end(), number).ptr != label.end();
}

}  // namespace phimdp
