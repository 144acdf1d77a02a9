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


def divergence(name: str, masses: Any, nominal: NDArray[np.float64]) -> Any:
    terms = {
        "kl": lambda: cp.sum(cp.rel_entr(masses, nominal)),
        "burg": lambda: cp.sum(cp.rel_entr(nominal, masses)),
        "variation": lambda: cp.sum(cp.abs(masses - nominal)),
        "chi2": lambda: cp.sum_squares(cp.multiply(nominal**-0.5, masses - nominal)),
    }
    return terms[name]()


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
    size = nominal.shape[1]
    masses = cp.Variable(nominal.shape, nonneg=True)  # times the size, which scales them to about 1
    means = cp.sum(cp.multiply(outcomes, masses), axis=1) / size
    spend = divergence(name, masses, nominal * size) / size
    simplex = cp.sum(masses, axis=1) == size
    if "bound" in instance:
        return solve(cp.Problem(cp.Minimize(spend), [simplex, means <= instance["bound"]]))
    level = cp.Variable()
    return solve(cp.Problem(cp.Minimize(level), [simplex, means <= level, spend <= instance["budget"]]))
