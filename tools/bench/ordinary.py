"""MDPSolver on an ordinary MDP."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from statistics import median

import mdpsolver
import numpy as np

# Its value iteration with Gauss-Seidel updates takes minutes here.
METHODS = [("mpi", "standard"), ("pi", "standard"), ("vi", "standard"), ("mpi", "gs"), ("pi", "gs")]


@dataclass(frozen=True)
class Run:
    method: str
    seconds: float  # as MDPSolver reports them, without its loading
    objective: float


class OrdinaryModel:
    """A table that `phimdp bench solve --save` wrote, as MDPSolver's nested lists."""

    def __init__(self, file: Path) -> None:
        table = np.loadtxt(file, delimiter=",", skiprows=1, usecols=range(5))
        states = int(table[:, [0, 2]].max()) + 1
        self.rewards: list[list[float]] = [[] for _ in range(states)]
        self.probabilities: list[list[list[float]]] = [[] for _ in range(states)]
        self.successors: list[list[list[int]]] = [[] for _ in range(states)]
        for row in np.split(table, np.flatnonzero(np.diff(table[:, :2], axis=0).any(axis=1)) + 1):
            self._add(int(row[0, 0]), float(row[:, 3] @ row[:, 4]), row[:, 3].tolist(), row[:, 2].astype(int).tolist())
        for state in range(states):
            if not self.rewards[state]:  # A terminal state becomes a loop without reward.
                self._add(state, 0.0, [1.0], [state])

    def _add(self, state: int, reward: float, probabilities: list[float], successors: list[int]) -> None:
        self.rewards[state].append(reward)
        self.probabilities[state].append(probabilities)
        self.successors[state].append(successors)

    def solve(self, algorithm: str, update: str, discount: float, tolerance: float) -> Run:
        model = mdpsolver.model()  # A used one would start warm.
        model.mdp(discount, self.rewards, tranMatProbs=self.probabilities, tranMatColumns=self.successors)
        model.solve(algorithm=algorithm, update=update, tolerance=tolerance, parallel=False, makeFinalCheck=False)
        return Run(f"{algorithm}, {update}", model.getRuntime() / 1000, float(np.mean(model.getValueVector())))

    def fastest(self, discount: float, tolerance: float) -> Run:
        """Tries each method once, and gives the median of five more runs of the best."""
        algorithm, update = min(
            METHODS, key=lambda method: self.solve(method[0], method[1], discount, tolerance).seconds
        )
        runs = [self.solve(algorithm, update, discount, tolerance) for _ in range(5)]
        return Run(runs[0].method, median(run.seconds for run in runs), runs[0].objective)
