// A program outside the checkout. It ends with status 0 if phimdp solves a model whose answer is known.
#include <cmath>
#include <cstdio>
#include <exception>
#include <phimdp/phimdp.hpp>
#include <vector>

int main() try {
  // Within a variation distance of 0.2, nature lowers the chance of winning from 0.5 to 0.4.
  const std::vector<phimdp::Transition> bet{{"table", "bet", "table", 0.5, 1}, {"table", "bet", "home", 0.5, 0}};
  phimdp::Settings settings;
  settings.model.discount = 0.5;
  settings.model.initial_state = "table";
  settings.ambiguity.divergence.name = "variation";
  settings.ambiguity.budget = 0.2;
  const double objective = phimdp::solve(phimdp::Model(bet), settings).objective();
  std::printf("objective %.6f\n", objective);
  return std::abs(objective - 0.4 / (1 - 0.4 * 0.5)) < 1e-6 ? 0 : 1;
} catch (const std::exception& error) {
  std::puts(error.what());
  return 1;
}
