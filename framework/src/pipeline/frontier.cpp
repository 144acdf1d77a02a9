#include "pipeline/frontier.hpp"

#include <algorithm>
#include <cmath>

#include "model/teamwork.hpp"
#include "pipeline/policy.hpp"
#include "pipeline/summary.hpp"

namespace phimdp {
namespace {

bool same_policy(const Team& team, const Solution& a, const Solution& b) {
  return !in_any(team, !std::ranges::equal(a.steps, b.steps, {}, &Solution::Step::policy, &Solution::Step::policy));
}

}  // namespace

void Trend::add(double budget, const Solution& solution) {
  constexpr std::size_t most = 3;
  const double root = std::sqrt(budget);
  std::erase_if(samples_, [&](const Sample& sample) { return sample.root >= root; });
  if (samples_.size() == most) samples_.erase(samples_.begin());
  samples_.push_back({root, solution.steps.front().values});
}

std::vector<double> Trend::guess(double budget) const {
  constexpr double most_gain = 20;
  const double root = std::sqrt(budget);
  // Lagrange's polynomial through the last samples: through fewer, where it would magnify their errors too much.
  for (std::span<const Sample> used = samples_; !used.empty(); used = used.subspan(1)) {
    std::vector<double> values(used.front().values.size(), 0);
    double gain = 0;
    for (const Sample& sample : used) {
      double weight = 1;
      for (const Sample& other : used)
        weight *= &other == &sample ? 1 : (root - other.root) / (sample.root - other.root);
      for (std::size_t state = 0; state < values.size(); ++state) values[state] += weight * sample.values[state];
      gain += std::abs(weight);
    }
    if (gain <= most_gain) return values;
  }
  return {};
}

report::SweepRow Frontier::Point::row(std::string divergence, double budget) const {
  return {std::move(divergence),     budget,
          robust->objective,         in_nominal->objective,
          nominal_policy->objective, worse(robust->status, worse(in_nominal->status, nominal_policy->status))};
}

Frontier::Frontier(Session& session, const Question& question, const std::string& activity)
    : session_(session), ordinary_(question.problem), settings_(question.options.solver) {
  ordinary_.policy.clear();
  ordinary_.ambiguity.budget = 0;
  ordinary_.ambiguity.budgets.clear();
  nominal_ = run(ordinary_, question.start, activity, 0);
  restart();
}

void Frontier::restart() {
  for (Trend* trend : {&robust_, &in_nominal_, &nominal_policy_}) trend->add(0, *nominal_);
  last_in_nominal_ = nominal_;
}

Frontier::Point Frontier::at(const Ambiguity& ambiguity, double budget, const std::string& activity, double done,
                             std::shared_ptr<const Solution> robust) {
  if (budget == 0) return {nominal_, nominal_, nominal_};
  Problem problem = ordinary_;
  problem.ambiguity = ambiguity;
  Point point;
  point.robust = robust ? std::move(robust) : run(problem, robust_.guess(budget), activity, done);

  // A policy that was evaluated already needs no solve.
  if (!same_policy(session_.team(), *point.robust, *last_in_nominal_)) {
    Problem evaluation = ordinary_;
    evaluation.policy = policy_of(*point.robust);
    last_in_nominal_ = run(evaluation, in_nominal_.guess(budget), activity, done);
  }
  point.in_nominal = last_in_nominal_;
  problem.policy = policy_of(*nominal_);
  point.nominal_policy = same_policy(session_.team(), *point.robust, *nominal_)
                             ? point.robust
                             : run(problem, nominal_policy_.guess(budget), activity, done);
  robust_.add(budget, *point.robust);
  in_nominal_.add(budget, *point.in_nominal);
  nominal_policy_.add(budget, *point.nominal_policy);
  return point;
}

std::shared_ptr<const Solution> Frontier::run(const Problem& problem, std::vector<double> start,
                                              const std::string& activity, double done) {
  SolverSettings settings = settings_;
  // The chosen strategy finds the robust policies. It need not be one that can evaluate, or solve an ordinary MDP.
  if (!problem.policy.empty() || !report::has_budget(problem)) settings.strategy = SolverSettings().strategy;
  Course course;
  if (!problem.horizon) course.start = std::move(start);
  auto solution = std::make_shared<Solution>(session_.solve(problem, settings, std::move(course), activity, done));
  solution->worst_case = nullptr;
  iterations_ += solution->iterations;
  return solution;
}

}  // namespace phimdp
