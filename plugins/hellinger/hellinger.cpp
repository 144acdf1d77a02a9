#include <phimdp/plugin.hpp>

/// Squared Hellinger distance. It is the shortest plugin: the host works out all else from φ.
class Hellinger final : public phimdp::Divergence {
 public:
  static constexpr const char* formula = "(sqrt(t) - 1)^2";

  double phi(double t) const override { return phimdp::square(std::sqrt(t) - 1); }
};

PHIMDP_PLUGIN(Hellinger, "hellinger", "Squared Hellinger distance")
