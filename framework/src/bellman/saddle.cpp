#include "bellman/saddle.hpp"

#include <algorithm>

namespace phimdp {

void Saddle::start(StateRows& rows, Range range, double budget, double accuracy) {
  rows_ = &rows;
  budget_ = budget;
  accuracy_ = accuracy;
  if (contenders_.size() < range.size()) contenders_.resize(range.size());
  count_ = 0;

  const auto means = rows.means().subspan(range.first, range.size());
  const std::size_t best = range.first + static_cast<std::size_t>(std::ranges::max_element(means) - means.begin());
  waiting_.resize(range.size() - 1);
  double second_best = -infinity;
  for (std::size_t i = 0; i < waiting_.size(); ++i) {
    waiting_[i] = range.first + i + (range.first + i >= best ? 1 : 0);
    second_best = std::max(second_best, rows.mean(waiting_[i]));
  }
  best_waiting_ = second_best;
  rounding_ = rows.rounding_of_mean(best);
  floor_ = lower_ = -infinity;
  admit(best);
  upper_ = top();
}

void Saddle::admit(std::size_t row) {
  const Profile& profile = rows_->open(row);
  Contender& contender = contenders_[count_++];
  contender.row = row;
  const double mean = contender.mean = rows_->mean(row);
  contender.dual = {0, mean};
  contender.offer.loose = Point::at_nominal(mean);
  contender.offer.tight = Point::at_nominal(mean);
  contender.offer.share = 1;
  contender.weight = 0;
  rounding_ = std::max(rounding_, profile.rounding);
  if (profile.lowest > floor_) {
    floor_ = profile.lowest;
    floor_row_ = row;
    lower_ = std::max(lower_, floor_);
  }
}

bool Saddle::admit_above(double level) {
  if (best_waiting_ <= level) return false;
  // Splitting without branches matters: which rows pass is as good as random.
  passing_.resize(waiting_.size());
  std::size_t passed = 0;
  std::size_t kept = 0;
  for (const std::size_t row : waiting_) {
    const auto passes = static_cast<std::size_t>(rows_->mean(row) > level);
    passing_[passed] = waiting_[kept] = row;
    passed += passes;
    kept += 1 - passes;
  }
  waiting_.resize(kept);
  double best = -infinity;
  for (const std::size_t row : waiting_) best = std::max(best, rows_->mean(row));
  best_waiting_ = best;
  // Backwards, since the rows read last are the likeliest to be in the cache still.
  while (passed-- > 0) {
    if (passed > 0) rows_->expect(passing_[passed - 1]);
    admit(passing_[passed]);
  }
  return true;
}

void Saddle::raise_lower(double level) {
  const auto weight = [level](const Contender& c) { return c.dual.level > level ? c.dual.multiplier : 0; };
  double total = 0;
  double excess = -budget_;
  for (const Contender& contender : contenders()) {
    total += weight(contender);
    excess += weight(contender) * (contender.dual.level - level);
  }
  if (!(total > 0 && level + excess / total > lower_)) return;
  lower_ = level + excess / total;
  for (Contender& contender : contenders()) contender.weight = weight(contender);
}

double Saddle::offered_upper() const {
  double level = std::max(best_waiting_, floor_);
  for (const Contender& contender : contenders()) level = std::max(level, contender.offer.mean());
  // The cost of a level is piecewise linear and convex, so Newton's method rises to the budget in a few steps.
  for (double last_slope = infinity;;) {
    double cost = 0;
    double slope = 0;
    for (const Contender& contender : contenders()) {
      if (contender.mean <= level) continue;
      const double price = contender.offer.spend() / (contender.mean - contender.offer.mean());
      cost += price * (contender.mean - level);
      slope += price;
    }
    if (cost <= budget_ || slope >= last_slope) return level;
    level += (cost - budget_) / slope;
    last_slope = slope;
  }
}

Bounds Saddle::finish(std::span<double> policy) {
  if (rows_->recording()) {
    const auto part = [this](const Contender& c) {
      const double room = c.mean - c.offer.mean();
      return c.mean > upper_ && room > 0 ? std::min((c.mean - upper_) / room, 1.0) : 0;
    };
    double cost = 0;
    for (const Contender& contender : contenders()) cost += part(contender) * contender.offer.spend();
    const double affordable = cost > budget_ ? budget_ / cost : 1;  // The level was rounded; the budget is strict.
    for (const Contender& contender : contenders()) {
      rows_->record(contender.row, contender.offer, affordable * part(contender));
    }
  }
  if (!policy.empty() && lower_ == floor_) {
    policy[floor_row_] = 1;
  } else if (!policy.empty()) {
    double total = 0;
    for (const Contender& contender : contenders()) total += contender.weight;
    for (const Contender& contender : contenders()) policy[contender.row] = contender.weight / total;
  }
  const double lower = std::min(lower_, upper_);
  return {lower - rounding_, std::max(lower_, upper_) + rounding_, lower};
}

}  // namespace phimdp
