#include "io/encoding.hpp"

#include <fmt/format.h>

#include <array>
#include <cerrno>
#include <cstdint>

#include "phimdp/error.hpp"

namespace phimdp {

const char* wide_encoding(std::string_view start) {
  using namespace std::string_view_literals;
  if (start.starts_with("\xFF\xFE\0\0"sv)) return "UTF-32LE";
  if (start.starts_with("\0\0\xFE\xFF"sv)) return "UTF-32BE";
  if (start.starts_with("\xFF\xFE")) return "UTF-16LE";
  if (start.starts_with("\xFE\xFF")) return "UTF-16BE";

  // Without a mark: a table is mostly ASCII, of which every other byte in UTF-16 is zero.
  start = start.substr(0, 512);
  std::array<std::size_t, 2> zeros{};
  for (std::size_t at = 0; at < start.size(); ++at) zeros[at % 2] += start[at] == 0 ? 1 : 0;
  if (zeros[1] > start.size() / 4 && zeros[0] <= zeros[1] / 8) return "UTF-16LE";
  if (zeros[0] > start.size() / 4 && zeros[1] <= zeros[0] / 8) return "UTF-16BE";
  return nullptr;
}

Recoder::Recoder(const char* from, const char* to) : handle_(iconv_open(to, from)) {
  if (reinterpret_cast<std::intptr_t>(handle_) == -1) {
    throw InputError("", fmt::format("this system cannot convert text from {} to {}", from, to),
                     "Save the file as UTF-8.");
  }
}

bool Recoder::convert(std::string_view& input, std::string& output) {
  std::size_t left = input.size();
  std::size_t room = 4 * left;
  output.resize(output.size() + room);
  char* from = const_cast<char*>(input.data());  // iconv only reads it.
  char* to = output.data() + output.size() - room;
  const bool valid = iconv(handle_, &from, &left, &to, &room) != static_cast<std::size_t>(-1) || errno == EINVAL;
  output.resize(output.size() - room);
  input.remove_prefix(input.size() - left);
  return valid;
}

}  // namespace phimdp
