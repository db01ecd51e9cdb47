"""Time a product with the reduced Hessian beside dolfinx-adjoint's, steady and in time.

    pip install --no-deps "dolfinx-adjoint==0.4.*" fenicsx-compat pyadjoint-ad
    pip install checkpoint_schedules sympy
    python benchmarks/against_dolfinx_adjoint.py [--cells 158] [--steps 10]

`--no-deps` keeps pip from looking for a second DOLFINx beside the one that hdsa uses.

Both minimise ½∫(u − target)² + α/2 ∫z² over a heating z with a value at each vertex, where
−Δu = z or, in time, du/dt − Δu = z. Each has solved the state and the adjoint equation and has made
one product before the clock starts, so neither is timed on compiling or on its first factorisation.
"""

import argparse
import time
from collections.abc import Callable

# The DOLFINx wheel finds the MPI library only after mpi4py has loaded it.
from mpi4py import MPI

# isort: split
import dolfinx_adjoint as peer
import numpy as np
import pyadjoint
import ufl
from dolfinx import fem, mesh
from numpy.typing import NDArray
from threadpoolctl import threadpool_limits

import hdsa
from hdsa._optimality.hessian import Reduction
from hdsa._optimality.system import solve_state
from hdsa._study.api import opened
from hdsa._study.stages.prepare import prepare

ALPHA, END = 1e-4, 0.2
# hdsa's analysis takes its products in blocks. Each code makes a few calls in a row, as CG does.
BLOCK, IN_A_ROW = 32, 3
# LU is what DOLFINx's own examples use. dolfinx-adjoint assembles and factors for each solve, but
# PETSc can be told to keep the first factor, which is right if the matrix never changes, as here.
MUMPS = {"ksp_type": "preonly", "pc_factor_mat_solver_type": "mumps"}
PEERS = {
    "dolfinx-adjoint, LU": MUMPS | {"pc_type": "lu"},
    "dolfinx-adjoint, Cholesky": MUMPS | {"pc_type": "cholesky"},
    "the same, factor kept": MUMPS | {"pc_type": "cholesky", "ksp_reuse_preconditioner": True},
}

# Takes and gives columns with a row for each vertex, x running fastest.
type Product = Callable[[NDArray], NDArray]


class Heating(hdsa.Problem):
    steps: int

    def define(self, model: hdsa.Model) -> None:
        u, v = model.state(temperature=("Lagrange", 1))
        change = 0
        if self.steps:
            step = model.time({"end": END, "steps": self.steps})
            model.initial("temperature", 0.0)
            change = (u - step.previous) / step.dt
        z = model.control("heating")
        target = model.vertex_field("target", hdsa.Field("sin(pi*x)*sin(pi*y)"))
        target = model.uncertain("target", target)
        model.dirichlet("temperature", "all", 0.0)
        model.residual(((change - z) * v + ufl.dot(ufl.grad(u), ufl.grad(v))) * model.dx)
        model.objective(((u - target) ** 2 + model.constant(ALPHA) * z**2) / 2 * model.dx)


def with_hdsa(cells: int, steps: int) -> Product:
    problem = Heating(
        mesh={"box": {"lower": [0, 0], "upper": [1, 1], "cells": [cells, cells]}},
        steps=steps,
        uncertain={"target": {"level": 0.1}},
    )
    # With a dense Hessian, a product would take no solve at all.
    with opened(problem, {"solver.hessian": "cg"}) as (study, world):
        system = prepare(study, world).system
        return Reduction(system, solve_state(system, system.problem.start)).hessian


def with_peer(cells: int, steps: int, options: dict) -> Product:
    pyadjoint.set_working_tape(pyadjoint.Tape())
    square = mesh.create_unit_square(MPI.COMM_SELF, cells, cells, mesh.CellType.quadrilateral)
    space = fem.functionspace(square, ("Lagrange", 1))
    z, state, previous, target, direction = (peer.Function(space) for _ in range(5))
    target.interpolate(lambda x: np.sin(np.pi * x[0]) * np.sin(np.pi * x[1]))
    rim = fem.locate_dofs_geometrical(space, lambda x: abs(x[:2] - 0.5).max(axis=0) > 0.5 - 1e-9)
    u, v, dt = ufl.TrialFunction(space), ufl.TestFunction(space), END / steps if steps else 1.0
    change = (u - previous) / dt if steps else 0
    problem = peer.LinearProblem(
        *ufl.system(((change - z) * v + ufl.dot(ufl.grad(u), ufl.grad(v))) * ufl.dx),
        bcs=[fem.dirichletbc(0.0, rim, space)],
        u=state,
        petsc_options=options,
        adjoint_petsc_options=options,
        tlm_petsc_options=options,
    )
    objective = peer.assemble_scalar((END if steps else 1.0) * ALPHA / 2 * z**2 * ufl.dx)
    for _ in range(max(steps, 1)):
        problem.solve()
        objective += peer.assemble_scalar(dt / 2 * (state - target) ** 2 * ufl.dx)
        if steps:
            peer.assign(state, previous)
    reduced = pyadjoint.ReducedFunctional(objective, pyadjoint.Control(z))
    reduced.derivative()
    order = np.lexsort(np.rint(cells * space.tabulate_dof_coordinates()).T)

    # Its tape refers to the problem only weakly, and would build another if this one were dropped.
    def product(column: NDArray, _kept: object = problem) -> NDArray:
        direction.x.array[order] = column[:, 0]
        return reduced.hessian(direction).x.array[order, None]

    return product


def timed(product: Product, block: NDArray) -> tuple[float, NDArray]:
    start = time.perf_counter()
    for _ in range(IN_A_ROW):
        image = product(block)
    return (time.perf_counter() - start) / (IN_A_ROW * block.shape[1]), image


def compare(cells: int, steps: int, repeats: int) -> None:
    ours = with_hdsa(cells, steps)
    contenders = {"hdsa": (ours, 1), f"hdsa, {BLOCK} at once": (ours, BLOCK)}
    contenders |= {name: (with_peer(cells, steps, options), 1) for name, options in PEERS.items()}
    seconds: dict[str, list[float]] = {name: [] for name in contenders}
    gaps = dict.fromkeys(contenders, 0.0)
    # Interleaved, so that a change in the machine's load falls on all alike. Run 0 warms up.
    for seed in range(repeats + 1):
        block = np.random.default_rng(seed).standard_normal(((cells + 1) ** 2, BLOCK))
        images = {}
        for name, (product, width) in contenders.items():
            each, images[name] = timed(product, block[:, :width].copy())
            seconds[name].append(each)
            gap = np.linalg.norm(images[name][:, :1] - images["hdsa"])
            gaps[name] = max(gaps[name], gap / np.linalg.norm(images["hdsa"]))
    for name, times in seconds.items():
        ratios = [np.median(np.divide(times, seconds[own])[1:]) for own in list(contenders)[:2]]
        print(
            f"| {f'{steps} steps' if steps else 'Steady'} | {name} "
            f"| {1000 * np.median(times[1:]):.4g} | {ratios[0]:.3g} | {ratios[1]:.3g} "
            f"| {gaps[name]:.0e} |",
            flush=True,
        )
    if not max(gaps.values()) < 1e-9:
        raise SystemExit("The products differ.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    for name, default in {"cells": 158, "steps": 10, "repeats": 5}.items():
        parser.add_argument(f"--{name}", type=int, default=default)
    given = parser.parse_args()
    print("| Problem | Code | ms a product | Over hdsa's | Over hdsa's in a block | Difference |")
    print("|---" * 6 + "|")
    with threadpool_limits(1):
        for steps in (0, given.steps):
            compare(given.cells, steps, given.repeats)


if __name__ == "__main__":
    main()
