import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import phimdp


@pytest.fixture
def root():
    return Path(__file__).parents[2]


@pytest.fixture
def arrays():
    """Probabilities and rewards, (5, 3, 5), with some zeros. The probabilities are exact in every float type."""
    random = np.random.default_rng(7)
    return random.multinomial(8, [0.2] * 5, size=(5, 3)) / 8, random.integers(0, 20, size=(5, 3, 5)).astype(float)


@pytest.fixture
def model(arrays):
    return phimdp.Model.from_arrays(*arrays)


@pytest.fixture
def machine():
    lines = [
        ("new", "run", "new", 0.7, 10),
        ("new", "run", "worn", 0.3, 8),
        ("worn", "run", "worn", 0.6, 5),
        ("worn", "run", "scrap", 0.4, -20),
        ("worn", "repair", "new", 0.9, -2),
        ("worn", "repair", "worn", 0.1, -2),
    ]
    return pd.DataFrame(lines, columns=["state", "action", "next_state", "probability", "reward"])


@pytest.fixture
def python(tmp_path):
    """Runs Python in a new process, in the test's folder."""

    def run(*arguments):
        command = [sys.executable, *map(str, arguments)]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=120, check=False)

    return run
