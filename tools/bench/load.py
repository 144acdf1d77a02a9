#!/usr/bin/env python3
"""Time phimdp's readers against pandas.read_csv, on random models of two sizes. Needs NumPy and pandas."""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

# Each runs in a process of its own, since a child's peak memory starts at its parent's.
GENERATE = """
import sys, numpy
states, random = int(sys.argv[2]), numpy.random.default_rng(1)
rows = 10 * states
masses = 1 - random.random((rows, 10))
numpy.savez(sys.argv[1], phimdp_format=1, first_row=numpy.arange(states + 1) * 10, action=numpy.arange(rows) % 10,
            first_entry=numpy.arange(rows + 1) * 10, next_state=random.integers(states, size=10 * rows),
            probability=(masses / masses.sum(1, keepdims=True)).ravel(), reward=random.random(10 * rows).round(6))
"""
PANDAS = """
import json, sys, time, pandas
start = time.perf_counter()
pandas.read_csv(sys.argv[1])
print(json.dumps({"seconds": {"load": time.perf_counter() - start}}))
"""


def measure(command: list[str]) -> tuple[float, float]:
    """The seconds that the command took to load, and its peak memory in MB."""
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        assert process.stdout is not None
        summary = json.load(process.stdout)
        return summary["seconds"]["load"], os.wait4(process.pid, 0)[2].ru_maxrss * 1024 / 1e6


def compare(phimdp: str, states: int, repeats: int, folder: Path) -> None:
    raw, table, archive = (str(folder / name) for name in ("raw.npz", "model.csv", "model.npz"))
    subprocess.run([sys.executable, "-c", GENERATE, raw, str(states)], check=True)
    for target in (table, archive):
        subprocess.run([phimdp, "convert", raw, target], check=True, stdout=subprocess.DEVNULL)
    solve = [phimdp, "solve", "--discount", "0", "--budget", "0", "--json"]
    commands = {
        "pandas.read_csv": [sys.executable, "-c", PANDAS, table],
        "phimdp, CSV": [*solve, table],
        "phimdp, sparse .npz": [*solve, archive],
    }
    turns = [{name: measure(command) for name, command in commands.items()} for _ in range(repeats)]
    for name in commands:
        seconds, megabytes = min(turn[name] for turn in turns)
        print(f"{100 * states:>12,} transitions  {name:<20} {seconds:7.3f} s {megabytes:7.0f} MB", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--phimdp", default=str(Path(__file__).parents[2] / "build/release/bin/phimdp"))
    parser.add_argument("--states", type=int, default=200_000, help="of the larger model, with 100 transitions each")
    parser.add_argument("--repeats", type=int, default=5, help="the readers take turns; the fastest run counts")
    arguments = parser.parse_args()
    for states in (arguments.states // 10, arguments.states):
        with tempfile.TemporaryDirectory() as folder:
            compare(arguments.phimdp, states, arguments.repeats, Path(folder))


if __name__ == "__main__":
    main()
