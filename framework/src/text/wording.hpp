/// The pieces that messages are made of.
#pragma once

#include <cstddef>
#include <functional>
#include <string>
#include <string_view>

namespace phimdp {

/// In quotes, shortened if long, and with nothing that a terminal would act on.
std::string quote(std::string_view text);

/// The first few of `count` texts, as in `"a", "b", and more`.
std::string quote_some(std::size_t count, const std::function<std::string_view(std::size_t)>& text_at);

/// "1 row" or "3 rows".
std::string counted(std::size_t count, std::string_view noun);

/// Such as "0.0031 s" or "12 s".
std::string spell_seconds(double seconds);

/// The value with the digits that its error leaves meaningful, and at most ten.
std::string spell_within(double value, double error);

}  // namespace phimdp
