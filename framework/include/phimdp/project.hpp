#pragma once

#include <vector>

#include "phimdp/settings.hpp"

namespace phimdp {

/// The paper's problem (4): the least divergence from `nominal` of a distribution p with p·outcomes ≤ bound.
struct ProjectionProblem {
  std::vector<double> nominal;  ///< entries of probability 0 may receive mass, where the divergence allows it
  std::vector<double> outcomes;
  double bound = 0;
  double accuracy = 1e-9;       ///< δ, the widest `upper - lower`
  std::vector<double> weights;  ///< for weighted norms; empty if all are 1
};

struct Projection {
  enum class Status {
    solved,
    trivial,    ///< the nominal distribution meets the bound already
    infeasible  ///< no distribution at a finite divergence meets it: both bounds are infinite
  };

  Status status = Status::solved;
  double lower = 0;
  double upper = 0;                  ///< further from `lower` than the accuracy only if rounding forbids it
  std::vector<double> distribution;  ///< meets the bound at a divergence of at most `upper`; empty if infeasible
  double multiplier = 0;             ///< of the bound
};

/// Uses the settings' divergence, projection and plugin paths. Throws InputError and PluginError.
Projection project(const ProjectionProblem& problem, const Settings& settings = {});

}  // namespace phimdp
