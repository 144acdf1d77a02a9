#pragma once

#include <cstddef>
#include <string_view>

#include "io/table/columns.hpp"
#include "io/text_file.hpp"

namespace phimdp {

/// How a file writes its table.
struct CsvDialect {
  char delimiter = ',';
  Columns columns;
  std::size_t width = 0;
  bool row_names = false;  ///< whether each line starts with a cell that has no heading, as R writes them
};

/// Works out the dialect from the first lines, and consumes those above the data. Throws InputError.
CsvDialect detect_dialect(TextFile& file, const Schema& schema);

/// Whether the text starts with a comment line.
inline bool starts_with_comment(std::string_view text) {
  while (text.starts_with(' ')) text.remove_prefix(1);
  return text.starts_with('#');
}

}  // namespace phimdp
