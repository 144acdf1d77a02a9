"""Times a sweep of 20 budgets against the same 61 solves started cold: sweep.py PHIMDP MODEL..."""

import json
import subprocess
import sys

BUDGETS = [number / 100 for number in range(1, 21)]
ROUNDS = 3


def seconds(program: str, model: str, pipeline: list[object]) -> float:
    config = {
        "model": {"file": model, "discount": 0.99},
        "ambiguity": {"divergence": "kl", "budget": 0},
        "solver": {"threads": 1},
        "pipeline": pipeline,
    }
    summary = subprocess.check_output([program, "run", "-", "--json"], input=json.dumps(config), text=True)
    return float(json.loads(summary)["seconds"]["solve"])


def cold_stages() -> list[object]:
    stages: list[object] = [{"solve": {"name": "nominal"}}]
    for budget in BUDGETS:
        robust, ambiguity = f"robust {budget}", {"budget": budget}
        stages += [
            {"solve": {"name": robust, "ambiguity": ambiguity}},
            {"evaluate": {"name": f"in nominal {budget}", "policy": robust}},
            {"evaluate": {"name": f"at worst {budget}", "policy": "nominal", "ambiguity": ambiguity}},
        ]
    return stages


def main(program: str, models: list[str]) -> None:
    for model in models:
        warm = cold = float("inf")
        for _ in range(ROUNDS):
            warm = min(warm, seconds(program, model, [{"sweep": {"budget": BUDGETS}}]))
            cold = min(cold, seconds(program, model, cold_stages()))
        print(f"{model}: warm {warm:.2f} s, cold {cold:.2f} s, ratio {warm / cold:.2f}", flush=True)


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    main(sys.argv[1], sys.argv[2:])
