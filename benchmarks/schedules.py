"""What a schedule costs: 16 wells, 12 periods and 120 steps, against a bare DOLFINx script.

    python benchmarks/schedules.py [--cells 223] [--steps 120] [--periods 12] [--memory GB] [--bare]

The bare script makes as many solves as the study did, one step after another, and nothing else.
"""

import argparse
import resource
import tempfile
import time
from pathlib import Path
from unittest import mock

# The DOLFINx wheel finds the MPI library only after mpi4py has loaded it.
from mpi4py import MPI

# isort: split
import ufl
from dolfinx import fem, mesh
from dolfinx.fem import petsc
from petsc4py import PETSc

import hdsa
from hdsa._study.commands import run as running
from hdsa_problems.darcy import Darcy


def study(cells, steps, periods):
    return Darcy(
        mesh={"box": {"lower": [0, 0], "upper": [1, 1], "cells": [cells, cells]}},
        permeability="exp(sin(4*x) * cos(5*y))",
        storage=0.5,
        time={"end": 1, "steps": steps, "periods": periods, "frames": 12},
        initial="1 + x",
        boundaries={
            "river": {"where": "xmin", "pressure": "1 + 0.4*sin(2*pi*t)"},
            "hills": {"where": "xmax", "pressure": 2},
        },
        injectors={
            "grid": {"lower": [0.2, 0.2], "upper": [0.8, 0.8], "count": [4, 4]},
            "radius": 0.05,
        },
        targets={
            "grid": {"lower": [0.3, 0.3], "upper": [0.7, 0.7], "count": [3, 3]},
            "pressure": "1.6 + 0.3*t",
        },
        regularization=1e-2,
        uncertain={
            "permeability": {"level": 0.2, "nodes": [20, 20]},
            "storage": {"level": 0.3, "nodes": [10, 10]},
            "river": {"level": 0.05, "nodes": "scalar"},
        },
    )


def with_hdsa(problem, memory):
    """The summary, the system that solved it, and the seconds."""
    overrides = {"analysis.method": "exact", "output.report": False, "solver.memory": memory}
    started = time.perf_counter()
    with (
        tempfile.TemporaryDirectory() as folder,
        mock.patch.object(running, "solve", wraps=running.solve) as solve,
    ):
        summary = hdsa.run(problem, output=Path(folder, "out"), overrides=overrides).summary
    return summary, solve.call_args.args[0].system, time.perf_counter() - started


def bare(cells, steps, solves):
    started = time.perf_counter()
    square = mesh.create_unit_square(MPI.COMM_SELF, cells, cells, mesh.CellType.quadrilateral)
    space = fem.functionspace(square, ("Lagrange", 1))
    u, v, state = ufl.TrialFunction(space), ufl.TestFunction(space), fem.Function(space)
    rim = fem.locate_dofs_geometrical(space, lambda x: abs(x[0] - 0.5) > 0.5 - 1e-9)
    fixed, stored = fem.dirichletbc(0.0, rim, space), fem.Constant(square, 0.5 * steps) * u * v
    flow = ufl.dot(ufl.grad(u), ufl.grad(v))
    mass = petsc.assemble_matrix(fem.form(stored * ufl.dx), [fixed], diag=0.0)
    matrix = petsc.assemble_matrix(fem.form((stored + flow) * ufl.dx), [fixed])
    for each in (matrix, mass):
        each.assemble()
    solver = PETSc.KSP().create(square.comm)
    solver.setOperators(matrix)
    solver.setType("preonly")
    solver.getPC().setType("cholesky")
    solver.getPC().setFactorSolverType("mumps")
    right = mass.createVecLeft()
    for solve in range(solves):
        if solve % steps == 0:
            state.x.array[:] = 1
        mass.mult(state.x.petsc_vec, right)
        solver.solve(right, state.x.petsc_vec)
    return time.perf_counter() - started


def peak_gigabytes():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    for name, default in {"cells": 223, "steps": 120, "periods": 12}.items():
        parser.add_argument(f"--{name}", type=int, default=default)
    parser.add_argument("--memory", type=float, help="solver.memory, in GB")
    parser.add_argument("--bare", action="store_true", help="time the bare script too")
    given = parser.parse_args()

    with_hdsa(study(20, 2, 2), None)  # Loads the libraries and compiles the forms.
    before = peak_gigabytes()
    problem = study(given.cells, given.steps, given.periods)
    summary, system, seconds = with_hdsa(problem, given.memory)
    solves = summary["cost"]["pde_solves"] + summary["accuracy"]["pde_solves"]
    unknowns = summary["solution"]["unknowns"] // given.steps
    print(f"{unknowns:,} unknowns, {given.steps} steps, {len(summary['control'])} controls")
    print(f"{system.tally.factorisations} factorisation(s), {solves / given.steps:.0f} sweeps")
    print(f"hdsa: {seconds:.1f} s, of which {summary['cost']['seconds']}")
    peak = {key: round(value / 1e9, 3) for key, value in system.storage.peak.items()}
    print(f"trajectories at their peak, in GB: {peak}")
    print(f"process: {peak_gigabytes():.2f} GB at its peak, {before:.2f} GB before the study")
    if given.bare:
        bare(20, 2, 2)
        floor = bare(given.cells, given.steps, solves)
        print(f"bare script, {solves:,} solves: {floor:.1f} s; ratio {seconds / floor:.2f}")


if __name__ == "__main__":
    main()
