#include "registry/options.hpp"

#include <doctest/doctest.h>

#include <array>

#include "phimdp/error.hpp"
#include "phimdp/plugin/options.hpp"

namespace phimdp {
namespace {

constexpr std::array declared_options{number_option("theta", "0.5", "the order", -1, 2),
                                      text_option("phi", nullptr, "a formula")};

constexpr phimdp_plugin_entry entry_with_options{
    PHIMDP_ABI_VERSION, "sample", "", nullptr, declared_options.data(), 2, nullptr, nullptr, nullptr};

std::string refusal_of(const std::map<std::string, std::string>& given) {
  try {
    option_values(entry_with_options, given);
  } catch (const InputError& error) {
    return error.what();
  }
  return "accepted";
}

TEST_CASE("options come in the order of their declarations, with defaults") {
  const std::map<std::string, std::string> given{{"phi", "t"}};
  const auto values = option_values(entry_with_options, given);
  REQUIRE(values.size() == 2);
  CHECK(values[0].number == 0.5);
  CHECK(std::string(values[1].text) == "t");
}

TEST_CASE("a numeric option takes its whole range, and nothing else") {
  for (const auto& [text, number] : std::map<std::string, double>{{"-1", -1}, {"+2", 2}, {"1e-3", 1e-3}, {".5", 0.5}}) {
    CHECK(option_values(entry_with_options, {{"phi", "t"}, {"theta", text}})[0].number == number);
  }
  for (const char* text : {"2.01", "-1.01", "", "nan", "inf", "0,5", "1x", "+-1", "1e999"}) {
    CAPTURE(text);
    CHECK(refusal_of({{"phi", "t"}, {"theta", text}}).find("a number from -1 to 2") != std::string::npos);
  }
}

TEST_CASE("a missing, unknown or cut-off option is refused by name") {
  CHECK(refusal_of({}).find("needs the option \"phi\"") != std::string::npos);
  CHECK(refusal_of({{"phi", "t"}, {"thetta", "1"}}).find("\"theta\"") != std::string::npos);
  CHECK(refusal_of({{"phi", std::string("t\0+1", 4)}}).find("null character") != std::string::npos);
}

}  // namespace
}  // namespace phimdp
