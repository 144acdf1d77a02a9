"""Writes a garnet model as a sparse .npz: garnet.py STATES FILE

Each state has 10 actions, each with 10 distinct random successors. Probabilities and rewards are uniform.
"""

import sys

import numpy as np

ACTIONS = SUCCESSORS = 10


def write_garnet(states: int, file: str) -> None:
    rng = np.random.default_rng(1)
    rows = states * ACTIONS
    # Sorted draws with repeats become distinct once each is moved up by its position.
    successors = np.sort(rng.integers(states - SUCCESSORS + 1, size=(rows, SUCCESSORS), dtype=np.uint32))
    successors += np.arange(SUCCESSORS, dtype=np.uint32)
    probabilities = 1 - rng.random((rows, SUCCESSORS))
    probabilities /= probabilities.sum(axis=1, keepdims=True)
    np.savez(
        file,
        phimdp_format=1,
        first_row=np.arange(0, rows + 1, ACTIONS),
        action=np.tile(np.arange(ACTIONS, dtype=np.uint32), states),
        first_entry=np.arange(0, rows * SUCCESSORS + 1, SUCCESSORS),
        next_state=successors.ravel(),
        probability=probabilities.ravel(),
        reward=rng.random(rows * SUCCESSORS),
    )


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    write_garnet(int(sys.argv[1]), sys.argv[2])
