// The weighted squared L2 norm, Σ w·(p − p̄)². The tilt is p = max(0, p̄ + α·(θ − b) / 2w), at the θ where that sums
// to 1. The sum is convex and piecewise linear in θ, so Newton's method finds θ exactly, in a few passes.
#include <algorithm>
#include <phimdp/plugin.hpp>
#include <vector>

namespace phimdp {
namespace {

class WeightedL2 final : public ProjectionSolver {
 public:
  static constexpr const char* formula = "sum of weight * (p - nominal)^2";

  Tilt tilt(const Row& row, const Aim& aim, std::span<double> masses) override {
    const double alpha = aim.multiplier;
    give_.resize(row.size());
    for (std::size_t i = 0; i < row.size(); ++i) give_[i] = alpha / 2 / row.weight(i);

    // The first step lands at or above the root, from anywhere. The others descend to it.
    double theta = infinity;
    Piece piece = piece_at(row, aim.hint > 0 ? aim.hint : row.mean);
    for (; piece.root < theta; piece = piece_at(row, theta)) theta = piece.root;

    double excess = 0;
    double moment = 0;
    double cost = 0;
    double spread = 0;
    for (std::size_t i = 0; i < row.size(); ++i) {
      const double change = change_at(row, i, theta);
      masses[i] = row.nominal[i] + change;
      excess += change;
      moment += masses[i] * row.outcomes[i];
      cost += row.weight(i) * square(change);
      spread += masses[i] > 0 ? give_[i] * square(row.outcomes[i] - piece.centre) : 0;
    }
    // Rounding in θ leaves an excess of mass. The dual holds at any θ, and the spend is that of the rescaled masses.
    double spend = 0;
    for (std::size_t i = 0; i < row.size(); ++i) {
      spend += row.weight(i) * square((change_at(row, i, theta) - row.nominal[i] * excess) / (1 + excess));
    }
    return {.multiplier = alpha,
            .dual = alpha * (moment - theta * excess) + cost,
            .mean = moment / (1 + excess),
            .spend = spend,
            .rate = spread / alpha,
            .hint = theta};
  }

 private:
  /// A linear piece of the sum, on which the same entries keep some mass.
  struct Piece {
    double centre;  ///< the mean of their outcomes, weighted by 1 / w
    double root;    ///< the θ at which the piece's line is 1
  };

  [[nodiscard]] double change_at(const Row& row, std::size_t i, double theta) const {
    return std::max(give_[i] * (theta - row.outcomes[i]), -row.nominal[i]);
  }

  [[nodiscard]] Piece piece_at(const Row& row, double theta) const {
    double give = 0;
    double moment = 0;
    double emptied = 0;
    for (std::size_t i = 0; i < row.size(); ++i) {
      const auto kept = static_cast<double>(give_[i] * (row.outcomes[i] - theta) <= row.nominal[i]);
      give += kept * give_[i];
      moment += kept * give_[i] * row.outcomes[i];
      emptied += (1 - kept) * row.nominal[i];
    }
    return {moment / give, (moment + emptied) / give};
  }

  std::vector<double> give_;  ///< α / 2w: how readily each entry's mass changes
};

}  // namespace
}  // namespace phimdp

PHIMDP_PLUGIN(phimdp::WeightedL2, "weighted_l2", "The squared L2 norm, weighted by the model's `weight` column")
