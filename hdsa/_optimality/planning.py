"""Choices made from sizes alone: which solver, how to split the ranks, what to keep in memory."""

from hdsa._errors import InputError
from hdsa._optimality.options import SolverOptions

# Beyond these counts of unknowns, by dimension, a Cholesky factor costs more than the few hundred
# multigrid solves it replaces.
_LARGEST_DIRECT = {2: 4_000_000, 3: 250_000}
# With fewer unknowns than this on a rank, multigrid mostly waits for messages.
_FEWEST_PER_RANK = 50_000
_MOST_DENSE_CONTROLS = {True: 2000, False: 200}


def uses_direct_solver(options: SolverOptions, unknowns: int, dimension: int) -> bool:
    if options.method == "auto":
        return unknowns <= _LARGEST_DIRECT[dimension]
    return options.method == "direct"


def uses_dense_hessian(options: SolverOptions, controls: int, quadratic: bool) -> bool:
    """Forming it takes up to one solve a control, and once per Newton step unless `quadratic`."""
    if options.hessian == "auto":
        return controls <= _MOST_DENSE_CONTROLS[quadratic]
    return options.hessian == "dense"


def working_bytes(unknowns: int, dimension: int, direct: bool) -> float:
    """Roughly what one group of ranks needs for its mesh, matrices and solver."""
    matrices = unknowns * (4000 if dimension == 3 else 1500)
    if not direct:
        return matrices
    factor = 130 * unknowns ** (4 / 3) if dimension == 3 else 900 * unknowns
    return matrices + factor


def count_groups(
    options: SolverOptions, ranks: int, unknowns: int, dimension: int, bytes_per_rank: float
) -> int:
    """How many groups of ranks share the columns. Each group holds a whole mesh."""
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
    # A distributed factor solves more slowly than a whole one, so only memory splits it.
    least_size = 1 if direct else unknowns // _FEWEST_PER_RANK
    least_size = max(
        least_size, int(2 * working_bytes(unknowns, dimension, direct) / bytes_per_rank)
    )
    return ranks // next((size for size in divisors if size >= least_size), ranks)
