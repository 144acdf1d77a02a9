/// Models and errors as text, which tests can compare and show.
#pragma once

#include <doctest/doctest.h>

#include <functional>
#include <string>

#include "model/model_data.hpp"

namespace phimdp::test {

/// Such as "a: go(a 0.25 1, b 0.75 0) stay(a 1 0); b:", with each successor's probability and reward.
std::string model_text(const ModelData& model);

/// The message of the InputError that `work` throws, to compare with doctest::Contains; or "no error".
doctest::String refusal(const std::function<void()>& work);

/// The model's warnings, a line each.
doctest::String warnings_of(const ModelData& model);

}  // namespace phimdp::test
