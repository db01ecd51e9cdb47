"""Randomized indices of configs/darcy.yaml against the exact ones, with and without probes."""

import tempfile
from pathlib import Path

import numpy as np

import hdsa

STUDY = Path(__file__).parents[1] / "configs" / "darcy.yaml"
SEEDS = range(5)


def joined(result: hdsa.Result, array: str) -> np.ndarray:
    return np.concatenate([getattr(each, array) for each in result.parameters.values()])


def scores(found: hdsa.Result, exact: hdsa.Result) -> dict[str, float]:
    truth, row = joined(exact, "index"), {}
    for array in ("truncated", "index"):
        values = joined(found, array)
        row[f"{array}: median error, %"] = 100 * np.median(abs(values / truth - 1))
        tops = np.argsort(values)[-100:], np.argsort(truth)[-100:]
        row[f"{array}: found of the top 100"] = len(np.intersect1d(*tops))
    inside = (joined(found, "lower") <= truth) & (truth <= joined(found, "upper"))
    pairs = zip(found.parameters.values(), exact.parameters.values(), strict=True)
    return row | {
        "intervals that hold, %": 100 * inside.mean(),
        "worst set index, % off": 100 * max(abs(a.set_index / b.set_index - 1) for a, b in pairs),
        **found.summary["cost"]["applications"],
    }


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:

        def run(name: str, **analysis: object) -> hdsa.Result:
            overrides = {"analysis": analysis, "output.report": False}
            return hdsa.run(STUDY, output=Path(folder, name), overrides=overrides)

        exact = run("exact", method="exact")
        rows = [scores(run(str(seed), method="randomized", seed=seed), exact) for seed in SEEDS]
    for key in rows[0]:
        print(f"{key}: {min(row[key] for row in rows):.3g} to {max(row[key] for row in rows):.3g}")


if __name__ == "__main__":
    main()
