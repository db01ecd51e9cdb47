"""The least that any analysis of configs/darcy.yaml must do, in bare DOLFINx.

Import, mesh, assemble one matrix, factor it or set multigrid up, and solve in blocks.
Usage: floor.py CELLS SOLVES direct|iterative
"""

import sys

from mpi4py import MPI

# isort: split
import numpy as np
import ufl
from dolfinx import fem, mesh
from dolfinx.fem.petsc import assemble_matrix
from petsc4py import PETSc

SOLVERS = {
    "direct": {"ksp_type": "preonly", "pc_type": "cholesky", "pc_factor_mat_solver_type": "mumps"},
    "iterative": {"ksp_type": "cg", "pc_type": "gamg", "ksp_rtol": 1e-10},
}


def permeability(point: np.ndarray) -> np.ndarray:
    x, y, z = point
    lens = np.exp(-((x - 0.7) ** 2 + (y - 0.3) ** 2 + (z - 0.6) ** 2) / 0.03)
    return np.exp(1.5 * np.sin(6 * x + 2 * z) * np.cos(5 * y) + np.sin(9 * z + 3 * x) - 2 * lens)


def stiffness(cells: int) -> PETSc.Mat:
    cube = mesh.create_unit_cube(MPI.COMM_WORLD, cells, cells, cells, mesh.CellType.hexahedron)
    space = fem.functionspace(cube, ("Lagrange", 1))
    mu = fem.Function(fem.functionspace(cube, ("DG", 0)))
    mu.interpolate(permeability)
    u, v = ufl.TrialFunction(space), ufl.TestFunction(space)
    ends = fem.locate_dofs_geometrical(space, lambda x: np.isclose(abs(x[0] - 0.5), 0.5))
    form = fem.form(mu * ufl.dot(ufl.grad(u), ufl.grad(v)) * ufl.dx(degree=3))
    matrix = assemble_matrix(form, bcs=[fem.dirichletbc(0.0, ends, space)])
    matrix.assemble()
    matrix.setOption(PETSc.Mat.Option.SPD, True)
    return matrix


def main(cells: int, solves: int, method: str) -> None:
    matrix = stiffness(cells)
    for key, value in SOLVERS[method].items():
        PETSc.Options()[key] = value
    solver = PETSc.KSP().create(matrix.comm)
    solver.setOperators(matrix)
    solver.setFromOptions()
    widest = 64 if method == "direct" else 16
    for width, count in ((widest, solves // widest), (solves % widest, 1)):
        if width:
            right = PETSc.Mat().createDense((matrix.sizes[0], (None, width)), comm=matrix.comm)
            right.setUp()
            right.setRandom()
            left = right.duplicate()
            for _ in range(count):
                solver.matSolve(right, left)


if __name__ == "__main__":
    main(int(sys.argv[1]), int(sys.argv[2]), sys.argv[3])
