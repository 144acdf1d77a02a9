#include <doctest/doctest.h>
#include <hwy/targets.h>

#include <cmath>

#include "strategies/solve.hpp"
#include "support/instances.hpp"
#include "support/oracle.hpp"

namespace phimdp::test {
namespace {

/// Rows of every length up to 41, consecutive and scattered, so that each loop meets each remainder.
Table rows_of_every_length() {
  constexpr int states = 41;
  std::mt19937_64 engine(7);
  Table table;
  for (int state = 0; state < states; ++state) {
    for (const int stride : {1, 7}) {
      const double total = (state + 1) * (state + 2) / 2.0;
      for (int i = 0; i <= state; ++i) {
        table.push_back({std::to_string(state), std::to_string(stride), std::to_string(i * stride % states),
                         (i + 1) / total, static_cast<double>(engine() % 1000) / 1000});
      }
    }
  }
  return table;
}

TEST_CASE("every SIMD target agrees with the scalar one") {
  // The library and the plugins share Highway's choice of target. The last one is portable C++.
  const std::vector<std::int64_t> targets = hwy::SupportedAndGeneratedTargets();
  REQUIRE((targets.back() == HWY_SCALAR || targets.back() == HWY_EMU128));
  SolverSettings settings = serial();
  settings.tolerance = 1e-10;
  for (const std::string& divergence : paper_divergences) {
    Problem problem = make_problem(rows_of_every_length(), divergence, 0, 0.5);
    for (const double budget : {1e-10, 1e-3, 0.02, 0.1, 3.0}) {
      problem.ambiguity.budget = budget;
      hwy::SetSupportedTargetsForTest(targets.back());
      const Solution scalar = solve(problem, settings);
      for (const std::int64_t target : targets) {
        INFO(divergence, " at budget ", budget, " on ", std::string(hwy::TargetName(target)));
        hwy::SetSupportedTargetsForTest(target);
        const Solution solution = solve(problem, settings);
        CHECK(solution.error_bound <= 1e-9);
        for (std::size_t state = 0; state < problem.model->state_count(); ++state) {
          CHECK(solution.steps[0].lower[state] <= scalar.steps[0].upper[state]);
          CHECK(scalar.steps[0].lower[state] <= solution.steps[0].upper[state]);
        }
      }
    }
  }
  hwy::SetSupportedTargetsForTest(0);
}

}  // namespace
}  // namespace phimdp::test
