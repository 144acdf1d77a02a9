#pragma once

#include <iconv.h>

#include <string>
#include <string_view>

namespace phimdp {

/// The iconv name of the encoding of a file that starts like this, if it is UTF-16 or UTF-32; otherwise null.
const char* wide_encoding(std::string_view start);

/// Converts text between two encodings, by their iconv names.
class Recoder {
 public:
  explicit Recoder(const char* from, const char* to = "UTF-8");
  Recoder(const Recoder&) = delete;
  Recoder& operator=(const Recoder&) = delete;
  ~Recoder() { iconv_close(handle_); }

  /// Moves every whole character from `input` to the end of `output`. False if it stopped at an invalid one.
  [[nodiscard]] bool convert(std::string_view& input, std::string& output);

 private:
  iconv_t handle_;
};

}  // namespace phimdp
