#include "bellman/level_search.hpp"

#include <algorithm>
#include <vector>

namespace phimdp {
namespace {

/// Tries levels on a saddle, and keeps the best offers, since a later trial may make worse ones.
class Trials {
 public:
  struct Cost {
    double least = 0;
    double most = 0;
  };

  explicit Trials(Saddle& saddle) : saddle_(saddle) { keep_offers(); }
  Trials(const Trials&) = delete;
  Trials& operator=(const Trials&) = delete;

  ~Trials() {
    best_.resize(saddle_.contenders().size());
    auto kept = best_.begin();
    for (Saddle::Contender& contender : saddle_.contenders()) {
      if (kept->tight.nominal() && kept->loose.nominal()) kept->loose = kept->tight = Point::at_nominal(contender.mean);
      contender.offer = *kept++;
    }
  }

  /// Bounds on Σ P(level), with each projection solved as in ProjectionGoal.
  Cost run(double level, double spend_accuracy, double mean_accuracy) {
    saddle_.admit_above(level);
    if (level < saddle_.floor()) return {infinity, infinity};
    const ProjectionGoal goal{level, spend_accuracy, mean_accuracy, saddle_.budget(), saddle_.largest_multiplier()};
    Cost cost;
    for (Saddle::Contender& contender : saddle_.contenders()) {
      if (contender.mean <= level + mean_accuracy) {
        contender.dual = {0, contender.mean};
        continue;
      }
      const RowProjection projection = project_row(saddle_.rows(), contender.row, goal, contender.offer);
      contender.dual = projection.dual.line();
      contender.offer = projection.primal;
      cost.least += projection.dual.least_spend(level);
      cost.most += projection.reached ? projection.primal.spend() : infinity;
    }
    saddle_.raise_lower(level);
    if (const double upper = saddle_.offered_upper(); upper < saddle_.upper()) {
      saddle_.accept_offers(upper);
      keep_offers();
    }
    return cost;
  }

 private:
  void keep_offers() {
    best_.clear();
    for (const Saddle::Contender& contender : saddle_.contenders()) best_.push_back(contender.offer);
  }

  Saddle& saddle_;
  std::vector<Chord>& best_ = saddle_.spare_offers();
};

}  // namespace

void search_level(Saddle& saddle) {
  constexpr int patience = 4;
  Trials trials(saddle);
  bool bisect = false;
  for (int failures = 0; !saddle.settled() && failures < patience;) {
    const double gap = saddle.upper() - saddle.lower();
    const double accuracy = std::max(saddle.accuracy() / 8, gap / 1024);
    // The lower bound is Newton's step from the last trial, as the multipliers are the slopes of the projections.
    trials.run(saddle.lower() + (bisect ? gap / 2 : 2 * accuracy), 0, accuracy);
    const double shrinkage = (saddle.upper() - saddle.lower()) / gap;
    failures = shrinkage < 0.9 ? 0 : failures + 1;
    bisect = !bisect && shrinkage > 0.5;
  }
}

void bisect_level(Saddle& saddle) {
  saddle.admit_above(saddle.floor());
  if (saddle.settled()) return;
  double spread = 0;
  for (const Saddle::Contender& contender : saddle.contenders()) {
    spread = std::max(spread, saddle.rows().profile(contender.row).spread);
  }
  const auto actions = static_cast<double>(saddle.contenders().size());
  const double epsilon = saddle.accuracy();
  double delta = epsilon * saddle.budget() / (2 * actions * spread + actions * epsilon);

  Trials trials(saddle);
  double low = saddle.floor();
  double high = saddle.top();
  for (int refinements = 0; !saddle.settled() && high - low > epsilon / 4 && refinements < 4;) {
    const double level = low + (high - low) / 2;
    const Trials::Cost cost = trials.run(level, delta, epsilon / 16);
    if (cost.most <= saddle.budget()) {
      high = level;
    } else if (cost.least > saddle.budget()) {
      low = level;
    } else {
      delta /= 16;
      ++refinements;
    }
  }
}

}  // namespace phimdp
