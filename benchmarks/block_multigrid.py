"""Multigrid solves with a block of columns together, against PETSc's one at a time, on one rank.

Usage: block_multigrid.py [CELLS [COLUMNS]]
"""

import sys
import time
from pathlib import Path

import numpy as np

from hdsa._solvers.multigrid import multigrid
from hdsa._study.api import opened
from hdsa._study.stages.prepare import prepare

STUDY = Path(__file__).parents[1] / "configs" / "darcy.yaml"


def main(cells: int = 82, columns: int = 16) -> None:
    with opened(STUDY, {"problem.mesh.box.cells": [cells] * 3}) as (study, world):
        problem = prepare(study, world).system.problem
        matrix = problem.block("adjoint", "state", problem.start)
        lumped = problem.lumped_state_operator(problem.start)
        right = np.random.default_rng(0).standard_normal((matrix.rows.layout.size, columns))
        # Any PETSc option hands the iteration to PETSc.
        for petsc in ({"ksp_type": "cg"}, {}):
            solver = multigrid(
                matrix, True, lumped, study.solver.model_copy(update={"petsc": petsc})
            )
            start = time.perf_counter()
            solution = solver.solve(right)
            seconds = (time.perf_counter() - start) / columns
            residual = np.linalg.norm(matrix @ solution - right) / np.linalg.norm(right)
            print(
                f"{solver.name}: {seconds:.2f} s a column, {solver.iterations} iterations, "
                f"residual {residual:.0e}"
            )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
