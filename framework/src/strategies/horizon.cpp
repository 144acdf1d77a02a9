#include "strategies/horizon.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <mutex>
#include <utility>

#include "strategies/certificate.hpp"

namespace phimdp {
namespace {

/// The sweeps of an induction, which can be repeated.
struct Sweeps {
  std::shared_ptr<BellmanOperator> bellman;
  double accuracy = 0;
  std::vector<std::vector<double>> inputs;  ///< from the last step backwards, in the operator's units
  std::mutex mutex;

  /// The policy to evaluate at a step, or null.
  [[nodiscard]] const PolicyTable* given_policy(std::size_t step) const {
    const std::vector<PolicyTable>& tables = bellman->problem().policy;
    return tables.empty() ? nullptr : &tables[tables.size() == 1 ? 0 : step];
  }

  /// Steps that a limit left without a sweep of their own share the earliest one.
  void run(std::size_t step, std::size_t steps) const {
    const std::vector<double>& input = inputs[std::min(steps - 1 - step, inputs.size() - 1)];
    const PolicyTable* policy = given_policy(step);
    policy != nullptr ? bellman->evaluate(input, *policy, accuracy) : bellman->update(input, accuracy);
  }
};

/// What the later steps add to the bounds of a sweep of v: J is monotone and moves with a constant, so it is enough to
/// know how far their true values can lie from v.
Bounds finite_future(const BellmanOperator& bellman, std::span<const double> input, const Solution::Step& next) {
  std::array<double, 4> gaps{-infinity, -infinity, -infinity, -infinity};  // below and above; of bounds and of values
  for (std::size_t state = 0; state < input.size(); ++state) {
    const double one = next.lower[state] * bellman.unit() - input[state];
    const double other = next.upper[state] * bellman.unit() - input[state];
    const double middle = next.values[state] * bellman.unit() - input[state];
    gaps = {std::max({gaps[0], -one, -other}), std::max({gaps[1], one, other}), std::max(gaps[2], -middle),
            std::max(gaps[3], middle)};
  }
  bellman.model().share.team->max(gaps);
  const double discount = bellman.problem().discount;
  const double centre = bellman.last_sweep().centre;
  return {discount * (centre - gaps[0]), discount * (centre + gaps[1]), discount * (centre + (gaps[3] - gaps[2]) / 2)};
}

}  // namespace

Solution induce_backward(const std::shared_ptr<BellmanOperator>& bellman, Monitor& monitor, std::size_t steps,
                         std::span<const double> final_values, double tolerance) {
  const double discount = bellman->problem().discount;
  const auto sweeps = std::make_shared<Sweeps>();
  sweeps->bellman = bellman;
  sweeps->accuracy = tolerance * std::abs(bellman->unit()) / effective_horizon(discount, steps) / 2;
  const std::vector<double> end(final_values.begin(), final_values.end());
  const Solution::Step last{end, end, end, {}};

  Solution solution;
  solution.steps.resize(steps);
  std::optional<Status> limit;
  for (std::size_t step = steps; step-- > 0;) {
    const Solution::Step& next = step + 1 < steps ? solution.steps[step + 1] : last;
    if (!limit) {
      for (double& value : sweeps->inputs.emplace_back(next.values)) value *= bellman->unit();
      sweeps->run(step, steps);
    }
    Bounds future = finite_future(*bellman, sweeps->inputs.back(), next);
    if (limit && bellman->problem().policy.size() > 1) {
      // The sweep was of another policy. Two policies differ in one step by no more than rewards and values can.
      const double difference = 4 + 2 * bellman->last_sweep().magnitude;
      future = {future.lower - difference, future.upper + difference, future.estimate};
    }
    solution.steps[step] = certify(*bellman, future);
    solution.steps[step].policy =
        sweeps->given_policy(step) != nullptr ? *sweeps->given_policy(step) : bellman->policy();
    if (limit) continue;
    monitor.report(certified_width(*bellman, future), tolerance);
    if (step > 0) limit = monitor.limit();
  }
  const Sweep& sweep = bellman->last_sweep();
  const bool by_rounding = sweep.widest <= std::max(2 * sweeps->accuracy, 1e-9 * (1 + sweep.magnitude));
  solution.status = limit.value_or(by_rounding ? Status::precision_limit : Status::stalled);
  solution.worst_case = [sweeps, steps](std::size_t step) {
    const std::scoped_lock lock(sweeps->mutex);
    sweeps->run(step, steps);
    return std::make_shared<const Kernel>(sweeps->bellman->take_kernel(sweeps->accuracy));
  };
  return solution;
}

}  // namespace phimdp
