/// Reading numbers such as 49252, -2.5 or 0.013783687892144347, which are most of a large table, eight digits at a
/// time.
#pragma once

#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <limits>

#include "io/table/cell.hpp"
#include "model/label_text.hpp"

namespace phimdp {

template <class Number, std::size_t count>
inline constexpr auto powers_of_ten = [] {
  std::array<Number, count> powers{1};
  for (std::size_t k = 1; k < count; ++k) powers[k] = 10 * powers[k - 1];
  return powers;
}();

/// The digits that eight bytes start with.
struct DigitRun {
  static constexpr std::size_t longest = 8;

  explicit DigitRun(const char* text) {
    static_assert(std::endian::native == std::endian::little);
    constexpr std::uint64_t each = 0x0101010101010101;
    std::uint64_t word = 0;
    std::memcpy(&word, text, sizeof word);
    word ^= '0' * each;
    const std::uint64_t above_nine = (word | (word + (0x80 - 10) * each)) & 0x80 * each;
    size = static_cast<unsigned>(std::countr_zero(above_nine)) / 8;
    // The other bytes give way to leading zeros. Then neighbours merge into numbers of two digits, four and eight.
    word = size == 0 ? 0 : word << 8 * (longest - size);
    word = (word * (1 + (10 << 8)) >> 8) & 0x00FF00FF00FF00FF;
    word = (word * (1 + (100 << 16)) >> 16) & 0x0000FFFF0000FFFF;
    value = word * (1 + (std::uint64_t{10'000} << 32)) >> 32;
  }

  std::size_t size;
  std::uint64_t value;
};

/// The nearest double to digits / scale, unless that is too close to call, as one in 2,000 is.
///
/// Both are exact in a long double, so the division rounds once. Rounding again errs only if it has landed midway
/// between two doubles, and then the mirror image of one is the other.
inline double nearest_quotient(std::uint64_t digits, double scale) {
  static_assert(std::numeric_limits<long double>::digits >= 64);
  const long double quotient = static_cast<long double>(digits) / scale;
  const auto nearest = static_cast<double>(quotient);
  const long double mirrored = 2 * quotient - nearest;
  return mirrored == static_cast<double>(mirrored) && mirrored != nearest ? Cell::unread : nearest;
}

/// How many bytes `read_plain_number` may look at.
inline constexpr std::ptrdiff_t plain_number_reach = 40;

/// Reads the number that the text starts with, whatever follows it, to the value that std::from_chars would give.
/// Returns false if there is none, or it has very many digits.
inline bool read_plain_number(const char* text, Cell& cell) {
  constexpr std::size_t most_digits = std::numeric_limits<std::uint64_t>::digits10;
  constexpr std::size_t most_decimals = 22;  // 10²² is the last power that a double holds exactly
  const bool negative = *text == '-';
  const char* at = text + (negative ? 1 : 0);
  const DigitRun whole(at);
  if (whole.size == 0 || whole.size == DigitRun::longest) return false;
  at += whole.size;
  if (*at != '.') {
    const auto value = static_cast<std::uint32_t>(whole.value);
    cell.label = {{text, at}, negative || (*text == '0' && whole.size > 1) ? Label::no_integer : value};
    cell.number = negative ? -static_cast<double>(value) : value;
    return true;
  }

  std::uint64_t digits = whole.value;
  std::size_t decimals = 0;
  ++at;
  for (std::size_t size = DigitRun::longest; size == DigitRun::longest; at += size) {
    const DigitRun run(at);
    size = run.size;
    decimals += size;
    const auto& powers = powers_of_ten<std::uint64_t, most_digits + 1>;
    if (digits >= powers[most_digits - size] || decimals > most_decimals) return false;
    digits = digits * powers[size] + run.value;
  }
  const double power = powers_of_ten<double, most_decimals + 1>[decimals];
  const double scale = negative ? -power : power;
  cell.label = {{text, at}, Label::no_integer};
  // Up to 15 digits are exact in a double.
  cell.number = decimals <= DigitRun::longest ? static_cast<double>(static_cast<std::int64_t>(digits)) / scale
                                              : nearest_quotient(digits, scale);
  return true;
}

}  // namespace phimdp
