#include "registry/options.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <span>
#include <string_view>

#include "phimdp/error.hpp"
#include "text/numbers.hpp"
#include "text/spelling.hpp"

namespace phimdp {
namespace {

void refuse_unknown_options(const phimdp_plugin_entry& entry, const std::map<std::string, std::string>& given) {
  std::vector<std::string> known;
  for (const phimdp_option& option : std::span(entry.options, entry.option_count)) known.emplace_back(option.name);
  for (const auto& [name, value] : given) {
    if (std::ranges::find(known, name) != known.end()) continue;
    throw InputError("", fmt::format("the divergence \"{}\" has no option {:?}", entry.name, name),
                     known.empty() ? "It has no options: leave this one out." : suggest(name, known));
  }
}

double option_number(const phimdp_plugin_entry& entry, const phimdp_option& option, std::string_view text) {
  const double number = whole_text_as<double>(text).value_or(std::numeric_limits<double>::quiet_NaN());
  if (!std::isfinite(number) || number < option.minimum || number > option.maximum) {
    throw InputError("", fmt::format("the option \"{}\" of \"{}\" cannot be {:?}", option.name, entry.name, text),
                     fmt::format("Give {}: {}.", option_range(option), option.help));
  }
  return number;
}

}  // namespace

std::vector<phimdp_value> option_values(const phimdp_plugin_entry& entry,
                                        const std::map<std::string, std::string>& given) {
  refuse_unknown_options(entry, given);
  std::vector<phimdp_value> values;
  for (const phimdp_option& option : std::span(entry.options, entry.option_count)) {
    const auto found = given.find(option.name);
    if (found == given.end() && option.fallback == nullptr) {
      throw InputError(
          "", fmt::format("the divergence \"{}\" needs the option \"{}\": {}", entry.name, option.name, option.help),
          fmt::format("Pass --option {0}=VALUE, or write `divergence: {{name: {1}, {0}: VALUE}}` in a config.",
                      option.name, entry.name));
    }
    const std::string_view text = found == given.end() ? std::string_view(option.fallback) : found->second;
    if (text.find('\0') != std::string_view::npos) {
      throw InputError("", fmt::format("the option \"{}\" holds a null character", option.name), "Remove it.");
    }
    values.push_back({text.data(), option.type == PHIMDP_OPTION_NUMBER ? option_number(entry, option, text) : 0});
  }
  return values;
}

std::string option_range(const phimdp_option& option) {
  if (option.type != PHIMDP_OPTION_NUMBER) return "text";
  const bool has_minimum = option.minimum > std::numeric_limits<double>::lowest();
  const bool has_maximum = option.maximum < std::numeric_limits<double>::max();
  if (has_minimum && has_maximum) return fmt::format("a number from {} to {}", option.minimum, option.maximum);
  if (has_minimum) return fmt::format("a number of at least {}", option.minimum);
  if (has_maximum) return fmt::format("a number of at most {}", option.maximum);
  return "a number";
}

}  // namespace phimdp
