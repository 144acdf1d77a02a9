"""Times a solve from SciPy matrices against the command line's load from .npz and solve.

Usage: python tools/bench/python_overhead.py MODEL.npz, with a Python that has phimdp and SciPy.
"""

import json
import subprocess
import sys
import time

import phimdp

ROUNDS = 5


def main(file: str) -> None:
    probabilities, rewards = phimdp.Model.from_file(file).to_sparse()
    flags = ["--discount", "0.99", "--budget", "0.1", "--threads", "1", "--json"]
    command, package = [], []
    for _ in range(ROUNDS):
        summary = json.loads(subprocess.check_output([sys.executable, "-m", "phimdp", "solve", file, *flags]))
        command.append(summary["seconds"]["load"] + summary["seconds"]["solve"])

        start = time.perf_counter()
        result = phimdp.solve(phimdp.Model.from_arrays(probabilities, rewards), discount=0.99, budget=0.1, threads=1)
        package.append(time.perf_counter() - start)
        assert result.objective == summary["objective"]
    print(f"command line {min(command):.3f} s, Python {min(package):.3f} s, ratio {min(package) / min(command):.2f}")


if __name__ == "__main__":
    main(sys.argv[1])
