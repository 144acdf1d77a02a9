#include <doctest/doctest.h>

#include <cmath>
#include <map>
#include <string>

#include "io/number_text.hpp"

namespace phimdp {
namespace {

TEST_CASE("the spellings of numbers") {
  const std::map<std::string, double> spellings = {
      {"0.25", 0.25},         {"0,25", 0.25},      {",25", 0.25},       {"2.5e-1", 0.25}, {"2,5E-01", 0.25},
      {"1/4", 0.25},          {"1 / 4", 0.25},     {"-1/3", -1.0 / 3},  {"25%", 0.25},    {"0.7 %", 0.007},
      {"12,5\u00A0%", 0.125}, {"2.5e1%", 0.25},    {"+3", 3},           {"\u22123", -3},  {"1,234,567", 1234567},
      {"1.234,5", 1234.5},    {"1 234,5", 1234.5}, {"1'234.5", 1234.5}, {"1e-400", 0},    {"5e-324", 5e-324},
      {"1e400", HUGE_VAL}};
  for (const auto& spelling : spellings) {
    CAPTURE(spelling.first);
    CHECK(parse_number(spelling.first).value_or(ParsedNumber{.value = -99}).value == spelling.second);
  }
}

TEST_CASE("what is no number") {
  for (const std::string text : {"", "-", "%", "1/0", "1/", "1/2/3", "--1", "+-1", "1 2", "1,23,4", "1.2.3", "0x10",
                                 "1e", "$5", "1 1/2", "NA"}) {
    CAPTURE(text);
    CHECK_FALSE(parse_number(text).has_value());
  }
}

}  // namespace
}  // namespace phimdp
