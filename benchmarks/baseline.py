"""The textbook way to apply D: one vector at a time, with plain CG on the reduced Hessian.

It uses hdsa's matrices and factorisation, but stores no solutions. Prints the seconds that one
application takes, as the mean of a few. Usage: baseline.py STUDY COLUMNS
"""

import sys
import time
from dataclasses import replace

import numpy as np
from scipy.sparse.linalg import LinearOperator, cg

from hdsa._optimality.hessian.reduced import Reduction
from hdsa._study.api import opened
from hdsa._study.stages.prepare import prepare
from hdsa._study.stages.solve import find_optimum


def main(path: str, columns: int) -> None:
    with opened(path, {}) as (study, world):
        system = prepare(study, world).system
        _, optimum = find_optimum(system)
        system.plan = replace(system.plan, spare_bytes=0)
        plain = Reduction(system, optimum.point)
        plain.count = 0  # The observations are then part of the Hessian, as in the textbook.
        controls, parameters = (
            system.problem.layouts[key].size for key in ("control", "parameter")
        )
        hessian = LinearOperator(
            (controls,) * 2, lambda x: plain.hessian(x.reshape(-1, 1)), dtype=float
        )
        directions = np.random.default_rng(0).standard_normal((columns, parameters, 1))
        plain.mixed(directions[0])  # Assembles B, which is not to be timed.
        start = time.perf_counter()
        for direction in directions:
            _, unconverged = cg(hessian, plain.mixed(direction)[0], rtol=1e-6)
            if unconverged:
                raise SystemExit("CG did not converge")
        print((time.perf_counter() - start) / columns)


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]))
