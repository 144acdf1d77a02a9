#pragma once

#include <memory>
#include <optional>

#include "pipeline/plan.hpp"

namespace phimdp {

/// Runs the stages and writes their results; the stages keep them too. `model`, if given, serves those that name no
/// file. When a stage fails, those before it keep their files. Throws InputError and PluginError.
///
/// A team of several processes calls it together, with no `model`. Each audience hears the same.
Summary execute(Pipeline& pipeline, Audience audience, std::optional<Model> model = {},
                std::shared_ptr<const Team> team = std::make_shared<Team>());

}  // namespace phimdp
