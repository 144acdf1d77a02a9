#pragma once

#include <span>

#include "phimdp/strategy.hpp"

namespace phimdp {

/// Partial policy iteration, from any values to the end of the solve.
void iterate_partially(Search& search, std::span<double> values);

}  // namespace phimdp
