/// Checks solutions with no help from the solver: φ and its conjugate are written out here, and nature's best reply is
/// bounded by golden section on the Lagrangian dual.
#pragma once

#include <functional>
#include <span>
#include <string>
#include <vector>

#include "model/solution.hpp"

namespace phimdp::test {

struct KnownPhi {
  std::function<double(double)> phi;
  std::function<double(double)> conjugate;
  double far_slope;
};

/// For the names that `distance_named` takes.
KnownPhi known_phi(const std::string& name);

/// Σ p̄·φ(p/p̄).
double divergence_between(const KnownPhi& phi, std::span<const double> masses, std::span<const double> nominal);

/// A lower bound, tight to about 1e-14 of the outcomes' spread, on the least of p·outcomes + price·d(p, nominal).
double penalised_minimum(const KnownPhi& phi, std::span<const double> nominal, std::span<const double> outcomes,
                         double price);

/// Checks the whole promise: ordered bounds, a policy that earns one of them, and a worst case within the budget that
/// holds every policy to the other. Since the Bellman operators are monotone, one step from each bound proves it.
void check_promise(const Problem& problem, const Solution& solution);

/// Solves, checks the promise, and checks that the tolerance was met.
Solution solve_checked(const Problem& problem, const SolverSettings& settings);

}  // namespace phimdp::test
