#include <doctest/doctest.h>

#include "phimdp/strategy.hpp"
#include "strategies/solve.hpp"
#include "support/instances.hpp"
#include "support/oracle.hpp"

namespace phimdp::test {
namespace {

/// Policy iteration with exact linear solves and no safeguard.
const bool unguarded_registered = register_strategy("unguarded", [](Search& search) {
  std::vector<double> values = search.start();
  while (search.update(values)) search.solve_linear(values, 0);
});

TEST_CASE("policy iteration converges where it would cycle without its safeguard") {
  // Searches the seeds for such models; about one in forty is.
  int found = 0;
  for (std::uint64_t seed = 0; seed < 300; ++seed) {
    const Problem problem =
        make_problem(random_table(seed, 3, 2), "variation", seed % 2 == 0 ? 2 : 1, 0.99, Rectangularity::sa);
    SolverSettings settings = serial("unguarded");
    settings.max_iterations = 100;
    const Solution unguarded = solve(problem, settings);
    if (unguarded.error_bound < 1e-2) continue;
    ++found;
    CAPTURE(seed);
    CHECK(solve_checked(problem, serial()).iterations <= 40);
  }
  CHECK(found > 0);
}

}  // namespace
}  // namespace phimdp::test
