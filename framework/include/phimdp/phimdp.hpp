/// All of phimdp for programs that solve models. Plugins include phimdp/plugin.hpp instead.
#pragma once

#include "phimdp/error.hpp"
#include "phimdp/model.hpp"
#include "phimdp/pipeline.hpp"
#include "phimdp/progress.hpp"
#include "phimdp/project.hpp"
#include "phimdp/settings.hpp"
#include "phimdp/solve.hpp"
#include "phimdp/strategy.hpp"
#include "phimdp/version.hpp"
