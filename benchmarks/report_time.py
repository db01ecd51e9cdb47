"""Time `hdsa report` on the paper-sized study, and on a million cells in 2D and in 3D.

python benchmarks/report_time.py

The times are those of the whole command, with its imports and its rendering process. Solving the
three studies first takes a few minutes.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

STUDY = Path(__file__).parents[1] / "configs" / "darcy.yaml"
# The report's cost depends on the mesh, so the large studies get few injectors.
LARGE = [f"problem.uncertain.{name}.nodes=mesh" for name in ("permeability", "left", "right")]
CASES = {
    "paper size, 38 x 38 x 38": [],
    "1000 x 1000": [
        *LARGE,
        "problem.mesh.box={lower: [0, 0], upper: [1, 1], cells: [1000, 1000]}",
        "problem.permeability=exp(1.5*sin(6*x)*cos(5*y))",
        "problem.boundaries.left.pressure=1 + y",
        "problem.boundaries.right.pressure=4 - y",
        "problem.injectors.grid={lower: [0.2, 0.3], upper: [0.8, 0.7], count: [2, 2]}",
        "problem.targets.grid={lower: [0.1, 0.1], upper: [0.9, 0.9], count: [5, 5]}",
    ],
    "100 x 100 x 100": [
        *LARGE,
        "problem.mesh.box.cells=[100, 100, 100]",
        "problem.injectors.grid={lower: [0.2, 0.3, 0.5], upper: [0.8, 0.7, 0.5], count: [2, 2, 1]}",
    ],
}


def hdsa(*arguments: str) -> tuple[float, float]:
    """The CPU seconds and the wall seconds of a command."""
    before = os.times()
    subprocess.run([sys.executable, "-m", "hdsa", *arguments], check=True, capture_output=True)
    *_, user, system, wall = (now - then for now, then in zip(os.times(), before, strict=True))
    return user + system, wall


def main() -> None:
    print(f"{'cells':<26} {'CPU s':>6} {'wall s':>7} {'HTML MB':>8}  3D views")
    for name, settings in CASES.items():
        with tempfile.TemporaryDirectory() as folder:
            overrides = [f"--set={each}" for each in [*settings, "output.report=false"]]
            hdsa("run", str(STUDY), "--output", folder, *overrides)
            cpu, wall = hdsa("report", folder)
            page = Path(folder, "report.html").read_text(encoding="utf-8")
        views = "flat slices" if "flat slices" in page else "as usual"
        print(f"{name:<26} {cpu:>6.1f} {wall:>7.1f} {len(page) / 1e6:>8.1f}  {views}", flush=True)


if __name__ == "__main__":
    main()
