/// Numbers as a reader wants them: 12,345.6, −0.25, 3.1×10⁻⁹. A *place* is the power of ten of the last digit shown.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>

namespace phimdp::report {

/// The place that gives a number so many significant digits.
int place_for(double value, int digits);

/// The number down to a place, so that those of a column or an axis line up.
std::string to_place(double value, int place);

/// The number to so many significant digits, without trailing zeros.
std::string number(double value, int digits = 4);

/// An error bound to two digits, rounded up.
std::string bound(double value);

/// A fraction in percent, to two digits. Only 1 itself reads 100%.
std::string percent(double fraction);

/// A count, and a count with its noun: "1 state", "12,000 states".
std::string count(std::size_t how_many);
std::string count(std::size_t how_many, std::string_view noun);

/// Ten to a power, as a logarithmic axis shows it: 0.01, 1000, 10⁻⁶.
std::string power_of_ten(int exponent, bool raised);

}  // namespace phimdp::report
