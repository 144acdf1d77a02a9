/// Spreadsheets run a cell that starts with =, +, - or @. An apostrophe in front makes it text.
#pragma once

#include <string_view>

namespace phimdp {

/// Whether a label is written with an apostrophe in front. One that looks as if it had been gets another.
bool needs_guard(std::string_view label);

/// The label that a cell stands for.
inline std::string_view without_guard(std::string_view cell) {
  return cell.starts_with('\'') && needs_guard(cell.substr(1)) ? cell.substr(1) : cell;
}

}  // namespace phimdp
