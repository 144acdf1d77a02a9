/// The parts of the page, from the top down. Each is a file of its name, and is empty if it has nothing to show.
///
/// Each caps its rows, points and panels, so that the page stays readable, and small, however large the contents.
#pragma once

#include <vector>

#include "report/html.hpp"
#include "report/report.hpp"
#include "report/study.hpp"

namespace phimdp::report {

/// The problem in two lines, and the answer in a few sentences.
Html answer(const Study& study, const std::vector<Run>& runs);

/// The objective against the budget. The study may be null.
Html frontier(const std::vector<Sweep>& sweeps, const Study* study);

Html state_values(const Study& study);
Html decisions(const Study& study);
Html moved_transitions(const Study& study);
Html simulated_returns(const std::vector<Simulation>& simulations);

/// Each run's objective, and how it converged.
Html convergence(const std::vector<Run>& runs);

}  // namespace phimdp::report
