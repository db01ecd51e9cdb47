"""How long `hdsa init --from DECK` takes, over the time of the run of its study.

python benchmarks/import_deck.py [--cells 1000000] [--corner-points] [--no-run]
"""

import argparse
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

SCHEDULE = """PROPS
PVTW
200 1.02 4e-5 0.4 0 /
SOLUTION
EQUIL
2000 200 /
SCHEDULE
WELSPECS
I G {middle} {middle} 1* WATER /
P1 G 2 2 1* WATER /
P2 G {far} 2 1* WATER /
P3 G 2 {far} 1* WATER /
P4 G {far} {far} 1* WATER /
/
COMPDAT
'*' 2* 1 {layers} OPEN 2* 0.2 /
/
WCONINJE
I WATER OPEN BHP 2* 250 /
/
WCONPROD
'P*' OPEN WRAT 1* 500 /
/
"""


def keyword(name, values):
    words = [f"{value:.7g}" for value in np.ravel(values, order="F").tolist()]
    lines = (" ".join(words[start : start + 8]) for start in range(0, len(words), 8))
    return "\n".join([name, *lines, "/\n"])


def corner_points(side, layers):
    """A dome, with a depth of its own for every corner."""
    i, j, k = np.ogrid[: side + 1, : side + 1, : layers + 1]
    depths = 2000 + 2 * k + 40 * ((i / side - 0.5) ** 2 + (j / side - 0.5) ** 2)
    ends = np.broadcast_arrays(10.0 * i, 10.0 * j, depths[..., [0, -1]])
    for axis in range(3):
        depths = np.delete(np.repeat(depths, 2, axis), [0, -1], axis)
    return keyword("COORD", np.transpose(ends, (0, 3, 1, 2))) + keyword("ZCORN", depths)


def write_deck(path, cells, by_corners):
    """A five-spot in layered, log-normal rock. Returns the number of cells."""
    layers = max(2, round((cells / 8) ** (1 / 3)))
    side = int(np.ceil(np.sqrt(cells / layers)))
    random, count = np.random.default_rng(0), side * side * layers
    rock = 100 * np.exp(random.normal(size=layers) + random.normal(size=(side, side, layers)) / 2)
    blocks = f"DX\n{count}*10 /\nDY\n{count}*10 /\nDZ\n{count}*2 /\nTOPS\n{side * side}*2000 /\n"
    path.write_text(
        f"RUNSPEC\nDIMENS\n{side} {side} {layers} /\nWATER\nMETRIC\nGRID\n"
        + (corner_points(side, layers) if by_corners else blocks)
        + keyword("PORO", 0.05 * np.log(1 + rock))
        + keyword("PERMX", rock)
        + keyword("PERMY", rock)
        + keyword("PERMZ", rock / 10)
        + SCHEDULE.format(middle=side // 2, far=side - 1, layers=layers)
    )
    return count


def seconds(*arguments):
    start = time.perf_counter()
    subprocess.run(
        [sys.executable, "-m", "hdsa", *arguments], check=True, stdout=subprocess.DEVNULL
    )
    return time.perf_counter() - start


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cells", type=int, default=1_000_000)
    parser.add_argument("--corner-points", action="store_true", help="use COORD and ZCORN")
    parser.add_argument("--no-run", action="store_true", help="time only the import")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        deck, study = Path(name, "CASE.DATA"), Path(name, "study")
        count = write_deck(deck, options.cells, options.corner_points)
        imported = seconds("init", study, "--from", deck)
        print(f"{count:,} cells, {deck.stat().st_size / 1e6:.0f} MB: import {imported:.1f} s")
        if not options.no_run:
            ran = seconds("run", study / "study.yaml", "--output", Path(name, "results"))
            print(f"run {ran:.1f} s; the import takes {imported / ran:.1%} of that")


if __name__ == "__main__":
    main()
