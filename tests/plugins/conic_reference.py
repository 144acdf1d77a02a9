"""Print weighted_values.csv: robust values of weighted_model.csv, by value iteration over a conic solver.

It needs cvxpy and Clarabel, and shares no code with phimdp.
"""

import itertools
from pathlib import Path

import cvxpy as cp
import numpy as np

DISCOUNT = 0.5
TABLE = np.genfromtxt(Path(__file__).with_name("weighted_model.csv"), delimiter=",", names=True)
STATES = 4


def update(state, values, norm, budget, rectangularity, support):
    """The least level to which nature can push every action."""
    level = cp.Variable()
    constraints, spends = [], []
    lines = TABLE[TABLE["state"] == state]
    for action in np.unique(lines["action"]):
        row = lines[lines["action"] == action]
        listed = row["next_state"].astype(int)
        nominal, weight = np.zeros(STATES), np.ones(STATES)
        reward = np.full(STATES, row["probability"] @ row["reward"])
        nominal[listed], weight[listed], reward[listed] = row["probability"], row["weight"], row["reward"]
        usable = {"nominal": np.flatnonzero(nominal), "listed": listed, "all": np.arange(STATES)}[support]
        p = cp.Variable(len(usable), nonneg=True)
        spends.append(weight[usable] @ (cp.abs if norm == "weighted_l1" else cp.square)(p - nominal[usable]))
        constraints += [cp.sum(p) == 1, p @ (reward + DISCOUNT * values)[usable] <= level]
    constraints += [spend <= budget for spend in ([sum(spends)] if rectangularity == "s" else spends)]
    return cp.Problem(cp.Minimize(level), constraints)


def robust_values(*case):
    values = cp.Parameter(STATES, value=np.zeros(STATES))
    updates = [update(state, values, *case) for state in range(STATES)]
    for _ in range(32):
        values.value = np.array([u.solve(cp.CLARABEL, tol_gap_abs=1e-9, tol_gap_rel=1e-9) for u in updates])
    return values.value


print("divergence,budget,rectangularity,support,0,1,2,3")
for case in itertools.product(["weighted_l1", "weighted_l2"], [0.05, 0.8], ["s", "sa"], ["nominal", "listed", "all"]):
    print(*case, *(f"{value:.7f}" for value in robust_values(*case)), sep=",")
