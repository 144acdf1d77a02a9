#pragma once

#include <map>
#include <string>
#include <vector>

#include "phimdp/plugin/abi.h"

namespace phimdp {

/// One value for each of the plugin's options, in their order: the user's, or else the default. The values point into
/// the arguments. Throws InputError, with an empty place.
std::vector<phimdp_value> option_values(const phimdp_plugin_entry& entry,
                                        const std::map<std::string, std::string>& given);

/// What an option takes, such as "text" or "a number from 0 to 1".
std::string option_range(const phimdp_option& option);

}  // namespace phimdp
