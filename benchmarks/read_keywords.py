"""Time the Eclipse reader on growing files, to show that its cost per cell stays level.

python benchmarks/read_keywords.py
"""

import tempfile
import time
from pathlib import Path

import numpy as np

from hdsa._readers.grids.grid_file import read_grid

LAYER = (100, 100)
OPERATIONS = "COPY\nPERMX PERMZ /\n/\nMULTIPLY\nPERMZ 0.1 /\n/\n"
# A line of ten cells in each style.
STYLES = {
    "plain": " ".join(["%.5f"] * 10),
    "repeats, comments": " ".join(["2*%.5E"] * 5) + " -- row",
}


def write_deck(path: Path, layers: int, line: str) -> None:
    lines = LAYER[0] * LAYER[1] * layers // 10
    values = np.random.default_rng(0).lognormal(3, 2, (lines, line.count("%")))
    header = f"SPECGRID\n{LAYER[0]} {LAYER[1]} {layers} 1 F /\nPERMX"
    np.savetxt(path, values, fmt=line, header=header, footer=f"/\n{OPERATIONS}", comments="")


def main() -> None:
    print(f"{'style':<18} {'cells':>10} {'CPU s':>7} {'us/cell':>8}")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "rock.grdecl")
        for style, line in STYLES.items():
            for layers in (25, 100, 400):
                write_deck(path, layers, line)
                start = time.process_time()
                cells = read_grid(path, keyword="PERMZ").values.size
                seconds = time.process_time() - start
                print(f"{style:<18} {cells:>10,} {seconds:>7.2f} {1e6 * seconds / cells:>8.2f}")


if __name__ == "__main__":
    main()
