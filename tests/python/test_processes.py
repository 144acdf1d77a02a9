"""Each of these runs in a process of its own, so that a hang or a stray signal fails only its test."""

import pytest

# Value iteration needs billions of sweeps for a cycle at this discount.
ENDLESS = """
import os, signal, threading, time
import numpy as np, phimdp

model = phimdp.Model.from_arrays(np.roll(np.eye(50), 1, axis=0)[:, None], np.arange(50))
def solve(**settings):
    return phimdp.solve(model, discount=1 - 1e-7, budget=0.1, strategy="value_iteration", tolerance=1, **settings)
"""


def test_ctrl_c_stops_a_solve_while_other_threads_run(python, tmp_path):
    script = """
def interrupt():
    while not os.path.exists("out"):
        time.sleep(0.01)
    time.sleep(0.2)
    os.kill(os.getpid(), signal.SIGINT)

signal.signal(signal.SIGINT, signal.default_int_handler)
threading.Thread(target=interrupt).start()
try:
    solve(output="out")
except KeyboardInterrupt:
    print("stopped")
"""
    assert python("-c", ENDLESS + script).stdout == "stopped\n"
    assert '"interrupted"' in (tmp_path / "out" / "summary.json").read_text()


def test_python_can_exit_during_a_solve(python):
    # The slow destructor keeps the interpreter in its shutdown until the solve has asked for signals again.
    script = """
class Slow:
    def __del__(self, sleep=time.sleep):
        sleep(0.3)

slow = Slow()
threading.Thread(target=phimdp.solve, args=[model], daemon=True, kwargs=dict(
    discount=1 - 1e-7, budget=0.1, strategy="value_iteration", tolerance=1)).start()
time.sleep(0.2)
"""
    finished = python("-c", ENDLESS + script)
    assert (finished.returncode, finished.stderr) == (0, "")


@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_multiprocessing_after_the_parent_has_used_threads(python, tmp_path, method):
    (tmp_path / "pool.py").write_text(f"""
import concurrent.futures, multiprocessing
import numpy as np, phimdp

def solve(model):
    return phimdp.solve(model, discount=0.9, budget=0.1)

if __name__ == "__main__":
    random = np.random.default_rng(1)
    model = phimdp.Model.from_arrays(random.dirichlet(np.ones(300), (300, 2)), random.random((300, 2)))
    with concurrent.futures.ThreadPoolExecutor(2) as threads:
        results = list(threads.map(solve, [model] * 2))
    with multiprocessing.get_context("{method}").Pool(2) as pool:
        results += pool.map(solve, [model] * 2)
    print(len({{(result.values.tobytes(), np.asarray(result.worst_case).tobytes()) for result in results}}))
""")
    assert python("pool.py").stdout == "1\n"


def test_only_numpy_is_needed(python):
    script = """
import sys
sys.modules.update(dict.fromkeys(["scipy", "pandas", "gymnasium", "typing_extensions"]))
import phimdp
print(phimdp.solve(phimdp.Model.from_arrays([[[1]]], [1]), discount=0.5, budget=1).objective)
"""
    assert float(python("-c", script).stdout) == pytest.approx(2)
