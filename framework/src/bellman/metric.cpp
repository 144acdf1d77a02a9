#include "bellman/metric.hpp"

#include <fmt/format.h>

#include <cmath>

#include "bellman/generic/generic_solver.hpp"
#include "phimdp/error.hpp"

namespace phimdp {
namespace {

/// Stands in for the solver of a plugin that failed while it was set up, so that the failure names a state.
class FailedSolver final : public ProjectionSolver {
 public:
  explicit FailedSolver(std::string cause) : cause_(std::move(cause)) {}
  Tilt tilt(const Row& /*row*/, const Aim& /*aim*/, std::span<double> /*masses*/) override {
    throw PluginError(cause_);
  }

 private:
  std::string cause_;
};

}  // namespace

Metric::Metric(const Distance& distance, Support support, ProjectionMethod projection)
    : name(distance.name), make_solver(distance.make_solver) {
  try {
    if (distance.divergence) {
      shape = shape_of(*distance.divergence);
      leaves_support = std::isfinite(shape.far_slope);
      const bool tailored = projection == ProjectionMethod::tailored && make_solver && make_solver() != nullptr;
      if (!tailored) make_solver = generic_solvers(distance.divergence);
    } else if (!make_solver || make_solver() == nullptr) {
      throw PluginError("it has neither a φ nor a solver");
    }
  } catch (const PluginError& error) {
    make_solver = [cause = std::string(error.what())] { return std::make_unique<FailedSolver>(cause); };
  }
  if (!leaves_support || support == Support::nominal) return;
  const Reach anywhere = distance.divergence ? Reach::lowest_unlisted : Reach::every_unlisted;
  reach = support == Support::listed ? Reach::listed : anywhere;
}

void Metric::fail(std::string_view where, std::string_view cause) const {
  throw PluginError(fmt::format(
      "the plugin \"{0}\" failed{1}: {2}\n  `phimdp plugins check {0}` tests it on small inputs.", name, where, cause));
}

}  // namespace phimdp
