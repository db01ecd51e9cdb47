"""What a schedule costs: 16 wells, 12 periods and 120 steps, against a bare DOLFINx script.

    python benchmarks/schedules.py bare                       # against the bare script
    python benchmarks/schedules.py periods --cells 60         # twice the periods; more wells
    python benchmarks/schedules.py steps --cells 100 --memory 0.7    # ten times the steps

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


def study(cells, steps, periods=12, wells=(4, 4)):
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
            "grid": {"lower": [0.2, 0.2], "upper": [0.8, 0.8], "count": wells},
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


def with_hdsa(problem, memory=None):
    """Prints what it took. Returns the seconds, the PDE solves and the trajectories' gigabytes."""
    overrides = {"analysis.method": "exact", "output.report": False, "solver.memory": memory}
    started = time.perf_counter()
    with (
        tempfile.TemporaryDirectory() as folder,
        mock.patch.object(running, "solve", wraps=running.solve) as solve,
    ):
        summary = hdsa.run(problem, output=Path(folder, "out"), overrides=overrides).summary
    seconds, system = time.perf_counter() - started, solve.call_args.args[0].system
    solves = summary["cost"]["pde_solves"] + summary["accuracy"]["pde_solves"]
    steps, size = system.problem.steps.count, system.storage.peak["both"] / 1e9
    print(
        f"{summary['solution']['unknowns'] // steps:,} unknowns, {steps:,} steps, "
        f"{len(summary['control'])} controls: {system.tally.factorisations} factorisation(s), "
        f"{solves / steps:.0f} sweeps, {size:.2f} GB of trajectories, {seconds:.1f} s",
        flush=True,
    )
    return seconds, solves, size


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


def against_bare(given):
    seconds, solves, _ = with_hdsa(study(given.cells, given.steps))
    bare(20, 2, 2)
    floor = bare(given.cells, given.steps, solves)
    print(f"bare script, {solves:,} solves: {floor:.1f} s; ratio {seconds / floor:.2f}")


def more_periods(given):
    for periods, wells in ((12, (4, 4)), (24, (4, 4)), (12, (8, 4))):
        with_hdsa(study(given.cells, given.steps, periods, wells))


def more_steps(given):
    """The long run comes first, so that the peak of the process is its own."""
    long, _, size = with_hdsa(study(given.cells, 10 * given.steps), given.memory)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9
    print(f"the whole process held at most {peak:.2f} GB, {peak / size:.0%} of the trajectories")
    short, _, _ = with_hdsa(study(given.cells, given.steps))
    print(f"ten times the steps take {long / short:.1f} times as long")


def main():
    measures = {"bare": against_bare, "periods": more_periods, "steps": more_steps}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("measure", choices=measures)
    parser.add_argument("--cells", type=int, default=223)
    parser.add_argument("--steps", type=int, default=120)
    parser.add_argument("--memory", type=float, help="solver.memory of the long run, in GB")
    given = parser.parse_args()
    print("To load the libraries and compile the forms:", end=" ")
    with_hdsa(study(20, 2, 2))
    measures[given.measure](given)


if __name__ == "__main__":
    main()
