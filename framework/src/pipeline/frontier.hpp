/// What robustness costs and buys along a rising budget.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "pipeline/session.hpp"
#include "report/report.hpp"

namespace phimdp {

/// Guesses the values at the next budget from those at the last few.
class Trend {
 public:
  void add(double budget, const Solution& solution);
  [[nodiscard]] std::vector<double> guess(double budget) const;

 private:
  struct Sample {
    double root;  ///< √budget, in which the values are smooth at 0
    std::vector<double> values;
  };
  std::vector<Sample> samples_;
};

/// Solves one problem at many budgets. Each solve starts from a guess that the earlier ones give.
class Frontier {
 public:
  /// Solutions without their worst cases.
  struct Point {
    std::shared_ptr<const Solution> robust;
    std::shared_ptr<const Solution> in_nominal;      ///< its policy, at budget 0
    std::shared_ptr<const Solution> nominal_policy;  ///< the nominal policy, at this budget

    [[nodiscard]] report::SweepRow row(std::string divergence, double budget) const;
  };

  /// Solves the question at budget 0.
  Frontier(Session& session, const Question& question, const std::string& activity);

  [[nodiscard]] const std::shared_ptr<const Solution>& nominal() const { return nominal_; }
  [[nodiscard]] std::size_t iterations() const { return iterations_; }  ///< of all solves so far

  /// Starts a curve, along which budgets should rise.
  void restart();

  /// `budget` places `ambiguity` on the curve. Pass `robust` if it is known.
  Point at(const Ambiguity& ambiguity, double budget, const std::string& activity, double done,
           std::shared_ptr<const Solution> robust = nullptr);

 private:
  std::shared_ptr<const Solution> run(const Problem& problem, std::vector<double> start, const std::string& activity,
                                      double done);

  Session& session_;
  Problem ordinary_;  ///< at budget 0
  SolverSettings settings_;
  std::shared_ptr<const Solution> nominal_;
  std::shared_ptr<const Solution> last_in_nominal_;
  Trend robust_;
  Trend in_nominal_;
  Trend nominal_policy_;
  std::size_t iterations_ = 0;
};

}  // namespace phimdp
