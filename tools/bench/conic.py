"""The paper's problems as conic programs, solved by Clarabel through CVXPY."""

from __future__ import annotations

import warnings
from dataclasses import dataclass
from typing import Any

import cvxpy as cp
import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Answer:
    value: float
    seconds: float  # in the solver, without CVXPY's modelling


def divergence(name: str, ratios: Any, nominal: NDArray[np.float64]) -> Any:
    """Σ p̄ φ(p / p̄), in the ratios p / p̄, which are better scaled than p."""
    ones = np.ones(nominal.shape)
    phi = {
        "kl": lambda: cp.kl_div(ratios, ones),
        "burg": lambda: ratios - ones - cp.log(ratios),
        "variation": lambda: cp.abs(ratios - ones),
    }
    if name == "chi2":
        return cp.sum_squares(cp.multiply(np.sqrt(nominal), ratios - ones))
    return cp.sum(cp.multiply(nominal, phi[name]()))


def solve(problem: Any) -> Answer | None:
    """None if Clarabel finds no solution. It is asked for the same gap as phimdp."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            problem.solve(solver=cp.CLARABEL, tol_gap_abs=1e-6, tol_gap_rel=1e-6, max_threads=1)
        except cp.SolverError:
            return None
    return Answer(float(problem.value), problem.solver_stats.solve_time) if problem.status == cp.OPTIMAL else None


def solve_instance(name: str, instance: dict[str, Any]) -> Answer | None:
    """An instance from `phimdp bench`: a projection if it has a bound, and otherwise an update."""
    nominal, outcomes = np.array(instance["nominal"]), np.array(instance["outcomes"])
    ratios = cp.Variable(nominal.shape, nonneg=True)
    means = cp.sum(cp.multiply(nominal * outcomes, ratios), axis=1)
    spend = divergence(name, ratios, nominal)
    simplex = cp.sum(cp.multiply(nominal, ratios), axis=1) == 1
    if "bound" in instance:
        return solve(cp.Problem(cp.Minimize(spend), [simplex, means <= instance["bound"]]))
    level = cp.Variable()
    return solve(cp.Problem(cp.Minimize(level), [simplex, means <= level, spend <= instance["budget"]]))
