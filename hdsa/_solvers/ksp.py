"""A PETSc solver that takes and returns NumPy blocks."""

from collections.abc import Mapping
from typing import Literal

import numpy as np
from petsc4py import PETSc

from hdsa._errors import InputError, not_converged
from hdsa._operators import Block, Layout

type PetscOptions = Mapping[str, str | int | float | bool | None]

_PREFIX = "hdsa_"
# PETSc's own factorisations take any pivot below 2e-14 for zero, which in SI units is every one.
_NO_ABSOLUTE_PIVOTS = {
    f"{level}pc_factor_zeropivot": 1e-300 for level in ("", "sub_", "mg_coarse_", "mg_coarse_sub_")
}
# The preconditioners that are exact.
FACTORS = ("lu", "cholesky", "qr", "svd", "redundant")


class KrylovSolver:
    """Solves with one matrix, set up once. Collective; it owns the matrices it is given.

    `requested` are the user's options, which win over our `defaults`.
    """

    def __init__(
        self,
        matrix: PETSc.Mat,
        layout: Layout,
        defaults: PetscOptions,
        requested: PetscOptions | None = None,
        preconditioner: PETSc.Mat | None = None,
    ) -> None:
        self._layout = layout
        self.iterations = 0
        self.ksp = PETSc.KSP().create(matrix.comm)
        self.ksp.setOptionsPrefix(_PREFIX)
        self.ksp.setOperators(matrix, preconditioner or matrix)
        self._set_up(defaults, requested or {})

    def _set_up(self, defaults: PetscOptions, requested: PetscOptions) -> None:
        database, options = PETSc.Options(_PREFIX), {**_NO_ABSOLUTE_PIVOTS, **defaults, **requested}
        for key, value in options.items():
            database[key] = value
        try:
            self.ksp.setFromOptions()
            self.ksp.setUp()
            self.ksp.getPC().setUpOnBlocks()
            unused = [key for key in requested if not PETSc.Options().used(_PREFIX + key)]
        except PETSc.Error as error:
            if not requested:
                raise
            reason = str(error).strip().splitlines()[-1].partition("] ")[2]
            raise InputError(
                f"PETSc refused these options: {reason}. Correct or remove them.", "solver.petsc"
            ) from error
        finally:
            for key in options:
                del database[key]
        if unused:
            raise InputError(
                f"the solver ({self.ksp.getType()} with {self.ksp.getPC().getType()}) has no such "
                "option. Check its spelling and solver.method, or remove it.",
                f"solver.petsc.{unused[0]}",
            )

    @property
    def is_direct(self) -> bool:
        return self.ksp.getType() == "preonly" and self.ksp.getPC().getType() in FACTORS

    @property
    def name(self) -> str:
        method, pc = self.ksp.getType(), self.ksp.getPC().getType()
        return f"direct ({pc})" if self.is_direct else f"iterative ({method}, {pc})"

    @property
    def set_up_failed(self) -> bool:
        return bool(self._layout.max(self.ksp.getPC().getFailedReason() != 0))

    def solve(self, block: Block, transpose: bool = False) -> Block:
        if self.is_direct:
            return self._solve_together(block, transpose)
        return self._solve_each(block, transpose)

    def _solve_together(self, block: Block, transpose: bool) -> Block:
        solution = np.zeros(block.shape, order="F")
        if block.shape[1]:
            right, left = self._wrap(reordered(block, "F")), self._wrap(solution)
            (self.ksp.matSolveTranspose if transpose else self.ksp.matSolve)(right, left)
            right.destroy()
            left.destroy()
        return reordered(solution, "C")

    def _wrap(self, block: Block) -> PETSc.Mat:
        sizes = ((self._layout.local_size, self._layout.size), (None, block.shape[1]))
        return PETSc.Mat().createDense(sizes, array=block, comm=self.ksp.comm)

    def _solve_each(self, block: Block, transpose: bool) -> Block:
        """KSP.matSolve would loop in the same way, but report on the last column only."""
        solution = np.empty(block.shape, order="F")
        left, right = self.ksp.getOperators()[0].createVecs()
        for column in range(block.shape[1]):
            right.array[:] = block[:, column]
            (self.ksp.solveTranspose if transpose else self.ksp.solve)(right, left)
            self._require_convergence()
            solution[:, column] = left.array_r
        left.destroy()
        right.destroy()
        return solution

    def _require_convergence(self) -> None:
        iterations, reason = self.ksp.getIterationNumber(), self.ksp.getConvergedReason()
        self.iterations = max(self.iterations, iterations)
        if reason < 0:
            names = {code: name for name, code in vars(PETSc.KSP.ConvergedReason).items()}
            raise not_converged(iterations, names[reason])


def reordered(block: Block, order: Literal["C", "F"]) -> Block:
    """PETSc stores columns and SciPy rows. Pieces that fit the cache transpose much faster."""
    copy = np.empty(block.shape, order=order)
    for start in range(0, len(block), 256):
        copy[start : start + 256] = block[start : start + 256]
    return copy
