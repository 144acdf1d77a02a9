#pragma once

#include <optional>

#include "pipeline/plan.hpp"

namespace phimdp {

/// Runs the stages and writes their results; the stages keep them too. `model`, if given, serves those that name no
/// file. When a stage fails, those before it keep their files. Throws InputError and PluginError.
Summary execute(Pipeline& pipeline, Audience audience, std::optional<Model> model = {});

}  // namespace phimdp
