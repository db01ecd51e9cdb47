"""Choices made from sizes alone: which solver, how to split the ranks, what to keep in memory."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np

from hdsa._errors import InputError
from hdsa._operators import Layout
from hdsa._parallel.options import SolverOptions

# Beyond these counts of unknowns, by dimension, a Cholesky factor costs more than the few hundred
# multigrid solves it replaces.
_LARGEST_DIRECT = {2: 4_000_000, 3: 150_000}
# With fewer unknowns than this on a rank, multigrid mostly waits for messages.
_FEWEST_FOR_MULTIGRID = 50_000
# With fewer than this, partitioning a mesh costs what sharing its assembly saves.
_FEWEST_FOR_ASSEMBLY = 20_000
_MOST_DENSE_CONTROLS = {True: 2000, False: 200}
# A chunk of columns stays within this, but wider ones no longer speed a factorisation's solves up.
_CHUNK_BYTES, _WIDEST_CHUNK = 64 * 2**20, 64
# Multigrid takes this many columns at once, since a row of them fills one cache line.
MULTIGRID_COLUMNS = 16
# About how many levels of a chunk are in memory during a sweep.
_LEVELS_AT_ONCE = 12
# Each factor takes a communicator, of which MPI has few.
_MOST_FACTORS = 200


class Sized(Protocol):
    """What planning asks of a problem."""

    dimension: int
    is_scalar: bool

    @property
    def layouts(self) -> Mapping[Any, Layout]: ...

    @property
    def steps(self) -> Any:
        """None, or the `count` of time levels and of their different `operators`."""


@dataclass(frozen=True)
class Plan:
    """How the ranks of a group use their memory."""

    # As far as sizes tell. A scalar operator that proves not to be definite is factored too.
    direct: bool
    # Whether each rank factors whole matrices, and solves for a share of the group's columns.
    whole_factors: bool
    # The most columns that the group takes at once.
    chunk: int
    # What each rank needs for the mesh, matrices and solver, and may spend on stored solutions.
    working_bytes: float
    spare_bytes: float
    # How many factorisations are kept at once.
    factors: int = 1


def uses_direct_solver(
    options: SolverOptions, unknowns: int, dimension: int, suits_multigrid: bool = True
) -> bool:
    if options.method == "auto":
        return unknowns <= _LARGEST_DIRECT[dimension] or not suits_multigrid
    return options.method == "direct"


def uses_dense_hessian(options: SolverOptions, controls: int, quadratic: bool) -> bool:
    """Forming it takes up to one solve a control, and once per Newton step unless `quadratic`."""
    if options.hessian == "auto":
        return controls <= _MOST_DENSE_CONTROLS[quadratic]
    return options.hessian == "dense"


def count_groups(
    options: SolverOptions,
    ranks: int,
    unknowns: int,
    dimension: int,
    bytes_per_rank: float,
    many_problems: bool = False,
) -> int:
    """How many groups of ranks share the columns. Each group holds a whole mesh.

    For `many_problems`, such as samples, the groups are as small as memory allows.
    """
    divisors = [count for count in range(1, ranks + 1) if ranks % count == 0]
    if options.groups != "auto":
        if options.groups not in divisors:
            raise InputError(
                f"{options.groups} groups cannot share {ranks} rank(s) equally. "
                f"Use auto, or one of {', '.join(map(str, divisors))}.",
                "solver.groups",
            )
        return options.groups
    direct = uses_direct_solver(options, unknowns, dimension)
    needed = sum(_needed_bytes(unknowns, dimension, direct))
    if many_problems:
        least = 2 * needed / bytes_per_rank
        return ranks // next((size for size in divisors if size >= least), ranks)
    if direct and needed < bytes_per_rank:
        most_size = max(unknowns // _FEWEST_FOR_ASSEMBLY, 1)
        return ranks // max(size for size in divisors if size <= most_size)
    # A distributed factor solves more slowly than a whole one, so only memory splits it.
    least_size = 1 if direct else unknowns // _FEWEST_FOR_MULTIGRID
    least_size = max(least_size, int(2 * needed / bytes_per_rank))
    return ranks // next((size for size in divisors if size >= least_size), ranks)


def plan_group(options: SolverOptions, problem: Sized, bytes_per_rank: float) -> Plan:
    """A user who sets the groups gets everything distributed within them, the factor too."""
    if problem.steps is not None:
        return _plan_steps(options, problem.steps, bytes_per_rank)
    state = problem.layouts["state"]
    ranks = state.comm.size
    direct = uses_direct_solver(options, state.size, problem.dimension, problem.is_scalar)
    matrices, factor = _needed_bytes(state.size, problem.dimension, direct)
    whole = direct and options.groups == "auto" and matrices + factor < bytes_per_rank
    working = matrices / ranks + (factor if whole else factor / ranks)
    tallest = max(int(np.diff(layout.offsets).max()) for layout in problem.layouts.values())
    widest = ranks * _columns_within(state.size, _WIDEST_CHUNK) if whole else _WIDEST_CHUNK
    chunk = max(_columns_within(tallest, widest), 1 if direct else MULTIGRID_COLUMNS)
    return Plan(direct, whole, chunk, working, max(bytes_per_rank - working, 0.0) / 2)


def _plan_steps(options: SolverOptions, steps: Any, bytes_per_rank: float) -> Plan:
    """Of the memory left, a quarter each is for levels, factors, matrices and the chunk."""
    plan = plan_group(options, steps.single, bytes_per_rank)
    share, rows = plan.spare_bytes / 2, int(np.diff(steps.single.layouts["state"].offsets).max())
    factors = min(2 + int(share / plan.working_bytes), steps.operators, _MOST_FACTORS)
    chunk = int(np.clip(share / (8 * rows * _LEVELS_AT_ONCE), min(plan.chunk, 8), plan.chunk))
    return replace(plan, chunk=chunk, spare_bytes=share, factors=factors)


def _needed_bytes(unknowns: int, dimension: int, direct: bool) -> tuple[float, float]:
    """Roughly: for the mesh with its matrices, and for a factor."""
    matrices = unknowns * (4000 if dimension == 3 else 1500)
    factor = 130 * unknowns ** (4 / 3) if dimension == 3 else 900 * unknowns
    return matrices, factor if direct else 0.0


def _columns_within(rows: int, most: int) -> int:
    return int(np.clip(_CHUNK_BYTES // (8 * rows), 1, most))
