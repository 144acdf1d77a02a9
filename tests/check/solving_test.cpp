#include <doctest/doctest.h>

#include <cmath>

#include "phimdp/error.hpp"
#include "phimdp/solve.hpp"

namespace phimdp {
namespace {

/// A fair bet that pays 1 or 0, once.
Result bet_under(const DivergenceSettings& divergence, double budget) {
  const std::vector<Transition> bet{{"start", "bet", "won", 0.5, 1}, {"start", "bet", "lost", 0.5, 0}};
  Settings settings;
  settings.plugin_paths = {TEST_PLUGINS};
  settings.model.discount = 0.9;
  settings.model.initial_state = "start";
  settings.ambiguity.divergence = divergence;
  settings.ambiguity.budget = budget;
  return solve(Model(bet), settings);
}

TEST_CASE("the plugins of the manual solve a model") {
  const double quarter_chance = 0.25 * std::log(0.5) + 0.75 * std::log(1.5);
  for (const DivergenceSettings& kl : std::vector<DivergenceSettings>{
           {"formula", {{"phi", "t*log(t) - t + 1"}}, {}}, {"my_kl", {}, {}}, {"fast_kl", {}, {}}}) {
    CAPTURE(kl.name);
    CHECK(bet_under(kl, quarter_chance).objective() == doctest::Approx(0.25).epsilon(1e-6));
  }
  CHECK(bet_under({"capped", {{"cap", "1.2"}}, {}}, 1).objective() == doctest::Approx(0.4).epsilon(1e-6));
}

TEST_CASE("a plugin that throws or returns NaN ends the solve with its name and the state") {
  for (const char* fault : {"solver throws", "solver gives NaN"}) {
    CHECK_THROWS_WITH_AS(bet_under({"faulty", {{"fault", fault}}, {}}, 0.1),
                         doctest::Contains("\"faulty\" failed in state \"start\""), PluginError);
  }
  CHECK_THROWS_WITH_AS(bet_under({"faulty", {{"fault", "not 0 at 1"}}, {}}, 0.1),
                       doctest::Contains("\"faulty\" failed"), PluginError);
}

}  // namespace
}  // namespace phimdp
