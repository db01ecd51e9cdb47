"""What each rank of one group reads, writes and holds, against an equal share of the whole.

The study has an XDMF mesh with tags and a cell array, a NumPy grid, and a parameter at each vertex.
Checkpoints are on. The same study on a tiny mesh gives the interpreter's own part of each figure,
which is taken off. Bytes are the kernel's counts for each process, so this needs Linux.
"""

import argparse
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import meshio
import numpy as np

# Runs hdsa, and has each rank tell its counts as it ends.
MEASURED = """
import atexit, os, re, runpy, time
def tell():
    text = open("/proc/self/io").read() + open("/proc/self/status").read()
    counts = [re.search(key + r":\\s*(\\d+)", text)[1] for key in ("rchar", "wchar", "VmHWM")]
    line = f"counts {MPI.COMM_WORLD.rank} {' '.join(counts)} {time.process_time()}\\n"
    os.write(2, line.encode())
from mpi4py import MPI
atexit.register(tell)
runpy.run_module("hdsa", run_name="__main__")
"""
# With more ranks than cores, one that waits must give its core up.
ENVIRONMENT = {
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "MPIR_CVAR_CH4_PROGRESS_THROTTLE": "1",
    "MPIR_CVAR_CH4_PROGRESS_THROTTLE_NO_PROGRESS_COUNT": "8",
    "OMPI_MCA_mpi_yield_when_idle": "1",
}
STUDY = """
problem:
  type: darcy
  mesh: {file: mesh.xdmf, facets: sides.xdmf}
  permeability: [{cell_array: k}, {cell_array: k}, {file: vertical.npy}]
  boundaries:
    west: {where: 1, pressure: 1}
    east: {where: 2, pressure: 4}
  injectors:
    grid: {lower: [0.3, 0.3, 0.3], upper: [0.7, 0.7, 0.7], count: [4, 2, 2]}
    radius: 0.15
  targets:
    grid: {lower: [0.2, 0.2, 0.2], upper: [0.8, 0.8, 0.8], count: [4, 2, 2]}
    pressure: 3
  regularization: 1e-3
  uncertain:
    permeability: {level: 0.1}
    west: {level: 0.1}
analysis: {linearity: false}
solver: {groups: 1, method: iterative}
"""
CUBE = np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]])
CUBE = np.vstack([CUBE, CUBE + np.array([0, 0, 1])])
TINY = 12


def write_study(folder: Path, count: int, priors: bool) -> int:
    """A cube of count³ hexahedra. Returns the bytes of the input."""
    folder.mkdir(parents=True)
    points = np.indices([count + 1] * 3).reshape(3, -1).T / count
    numbers = np.arange(len(points)).reshape([count + 1] * 3)
    cells = np.column_stack([numbers[tuple(map(slice, at, at + count))].ravel() for at in CUBE])
    x, y, z = points[cells[:, 0]].T
    k = np.exp(np.sin(6 * x + 2 * z) * np.cos(5 * y))
    arrays = {"k": [k], "zone": [1 + (z > 0.5)]}
    mesh = meshio.Mesh(points, [("hexahedron", cells)], cell_data=arrays)
    meshio.xdmf.write(folder / "mesh.xdmf", mesh, compression=None)
    sides = np.vstack([cells[: count**2, [0, 3, 7, 4]], cells[-(count**2) :, [1, 2, 6, 5]]])
    used, sides = np.unique(sides, return_inverse=True)
    tags = {"side": [np.repeat([1, 2], count**2)]}
    ends = meshio.Mesh(points[used], [("quad", sides.reshape(-1, 4))], cell_data=tags)
    meshio.xdmf.write(folder / "sides.xdmf", ends, compression=None)
    np.save(folder / "vertical.npy", k.reshape([count] * 3) / 3)
    sizes = "level: 0.1" + ", correlation_length: 0.2" * priors
    (folder / "study.yaml").write_text(STUDY.replace("level: 0.1", sizes))
    return sum(path.stat().st_size for path in folder.iterdir())


def measure(folder: Path, ranks: int, report: bool) -> np.ndarray:
    """A row for each rank: the bytes read, written and held at most, and the CPU seconds."""
    launcher = shutil.which("mpirun", path=f"{Path(sys.executable).parent}:{os.environ['PATH']}")
    command = [launcher, "-n", str(ranks), sys.executable, "-c", MEASURED, "run", "study.yaml"]
    command += ["--output", "results", "--set", f"output.report={json.dumps(report)}"]
    environment = os.environ | ENVIRONMENT
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, env=environment)
    if done.returncode:
        raise SystemExit(done.stderr)
    rows = sorted(list(map(float, row.split())) for row in re.findall("counts (.*)", done.stderr))
    return np.array(rows)[:, 1:] * [1, 1, 1024, 1]


def show(root: Path, ranks: int, report: bool) -> np.ndarray:
    """Returns the counts without the interpreter's own."""
    own = measure(root / "tiny", ranks, report)
    counts = measure(root / "large", ranks, report) - own
    print(f"\n{ranks} rank(s), beyond the interpreter's {own[:, 2].mean() / 1e6:.0f} MB each")
    print("rank    read MB  written MB     held MB       CPU s")
    for rank, row in enumerate(counts / [1e6, 1e6, 1e6, 1]):
        print(f"{rank:3}" + "".join(f"{value:12.1f}" for value in row))
    cost = json.loads((root / "large/results/summary.json").read_text())["cost"]
    print({key: cost[key] for key in ("pde_solves", "solver_iterations", "seconds")})
    return counts


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cells", type=int, default=100, help="along each axis")
    parser.add_argument("--ranks", type=int, default=8)
    parser.add_argument("--report", action="store_true", help="draw the report as well")
    parser.add_argument("--priors", action="store_true", help="compute the spread as well")
    parser.add_argument("--keep", type=Path, help="a new folder for the study and its results")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        root = arguments.keep or Path(name)
        write_study(root / "tiny", TINY, arguments.priors)
        size = write_study(root / "large", arguments.cells, arguments.priors)
        print(f"{arguments.cells**3:,} cells, in {size / 1e6:.1f} MB of input")
        measure(root / "tiny", 1, arguments.report)  # Compiles the forms.
        (alone,) = show(root, 1, arguments.report)
        counts = show(root, arguments.ranks, arguments.report)
    print(f"\nThe most of any rank, over 1/{arguments.ranks} of what one rank does alone:")
    ratios = counts.max(axis=0) / (alone / arguments.ranks)
    for verb, ratio in zip(("reads", "writes", "holds"), ratios, strict=False):
        print(f"  {verb} {ratio:.2f}")


if __name__ == "__main__":
    main()
