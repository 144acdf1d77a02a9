#pragma once

#include <functional>
#include <span>
#include <string>
#include <vector>

namespace phimdp {

/// The moves of a strategy. A strategy only proposes values: `update` certifies them, watches the limits and keeps the
/// best, so no strategy can produce a wrong bound. Value iteration is
///
///     std::vector<double> values = search.start();
///     while (search.update(values)) {}
///
/// Values go by state. They are scaled, always maximised, and matter only up to a constant. The size of a change is
/// therefore its span: the greatest entry less the least.
class Search {
 public:
  virtual ~Search() = default;

  [[nodiscard]] virtual double discount() const = 0;

  /// The warm start, or zeros.
  [[nodiscard]] virtual std::vector<double> start() const = 0;

  /// One iteration: replaces the values by their Bellman update. Returns false once the solve is over.
  virtual bool update(std::span<double> values) = 0;

  /// One sweep for the last update's policy, against a nature that optimises anew.
  virtual void evaluate(std::span<double> values) = 0;

  /// One Gauss-Seidel sweep: each state is updated in place, and sees those before it.
  virtual void relax(std::span<double> values) = 0;

  /// Newton's step. Takes the values that `update` or `evaluate` has just left, and replaces them by those of that
  /// sweep's policy and worst case, up to a residual of about `residual`.
  virtual void solve_linear(std::span<double> values, double residual) = 0;

  /// The span of the change that the last `update` or `evaluate` made. It is 0 where further sweeps are of no use:
  /// below what the tolerance needs or rounding allows, or after a limit.
  [[nodiscard]] virtual double residual() const = 0;
};

using Strategy = std::function<void(Search&)>;

/// Makes a name valid as `solver.strategy`. Returns false, and changes nothing, if the name is taken.
bool register_strategy(std::string name, Strategy strategy);

}  // namespace phimdp
