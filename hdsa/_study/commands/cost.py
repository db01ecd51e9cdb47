"""The solves, time and memory that a study should take, from its sizes alone."""

import tempfile
from collections.abc import Iterator

from hdsa._indices import choose_method, expected_products
from hdsa._optimality.hessian import shifted_sources
from hdsa._optimality.system import Steps
from hdsa._parallel import uses_dense_hessian
from hdsa._progress import duration
from hdsa._study.stages import Prepared, describe_ranks

type Row = tuple[str, str]

# The sweeps of the optimum and of the self-check.
_FIXED_SWEEPS = 18
# Of the matrices that differ from step to step, for each unknown, step and dimension.
_MATRIX_BYTES = 500


def expected_cost(prepared: Prepared) -> Iterator[Row]:
    """Collective."""
    study, problem, ranks = prepared.study, prepared.system.problem, prepared.ranks
    plan = prepared.system.plan
    unknowns, controls, parameters = (
        problem.layouts[key].size for key in ("state", "control", "parameter")
    )
    yield "solver", "direct" if plan.direct else "iterative"
    yield "ranks", describe_ranks(ranks, plan)
    exact, quantities = min(controls, parameters), len(prepared.problem.stated.parameters)
    further = prepared.further_products
    method, _ = choose_method(study.analysis, exact, quantities, further_products=further)
    products = exact
    if method != "exact":
        products = expected_products(study.analysis, quantities) + further
    yield "method", f"{method}, about {products:,} products with D or its transpose"
    if sampling := study.sampling:
        further_work = f"{sampling.count:,} further optimisations"
        yield "sampling", f"{further_work}, and {sampling.indices:,} further analyses"
    if problem.steps is not None:
        yield from _cost_in_time(prepared, problem.steps, products)
        return
    stored = 0
    if uses_dense_hessian(study.solver, controls, problem.is_quadratic):
        rows = problem.layouts["multiplier"].size
        stored = min(controls, rows) if problem.is_observed_only else controls
        more = "" if problem.is_quadratic else f", and {stored:,} for each Newton step"
        yield "PDE solves", f"about {stored + products:,}{more}"
    else:
        yield "PDE solves", f"about {14 * products:,}, if a Hessian solve takes 6 iterations"
    blocks = 8 * (
        unknowns * stored + 6 * parameters * min(products, 100 if method != "exact" else exact)
    )
    total = plan.working_bytes * ranks.world.size + blocks * ranks.across.size
    yield "memory", f"roughly {total / 1e9 + 0.2 * ranks.world.size:.1f} GB in all"


def _cost_in_time(prepared: Prepared, steps: Steps, products: int) -> Iterator[Row]:
    system, ranks = prepared.system, prepared.ranks
    problem, plan = system.problem, system.plan
    states, controls = problem.layouts["state"].size, problem.layouts["control"].size
    shifted = {key: each.columns.shape[1] for key, each in shifted_sources(system).items()}
    is_dense = uses_dense_hessian(system.options, controls, problem.is_quadratic)
    stored = shifted.get("control", controls if is_dense else 60)
    each = 2 - len(shifted) if is_dense else 14
    newton = 1 if problem.is_quadratic else 5
    sweeps = newton * (sum(shifted.values(), 0 if shifted else stored) + _FIXED_SWEEPS)
    sweeps += each * products
    factors = steps.operators * (1 if steps.operators <= plan.factors else 1 + sweeps // plan.chunk)
    factors *= 1 if problem.is_linear else 4 * newton
    yield "sweeps", f"about {sweeps:,}, of {steps.count:,} PDE solves each"
    yield "factorisations", f"about {factors:,}"
    # Rates of one core of a workstation, with a factor in 2D.
    unknowns, harder = states / steps.count, 1 if problem.dimension == 2 and plan.direct else 8
    seconds = harder * (6e-8 * states * sweeps + 8e-6 * unknowns * factors)
    seconds += 2e-8 * states * products + newton * (6e-6 * states + 0.04 * steps.count)
    seconds = 3 + seconds / ranks.world.size
    yield "time", f"roughly {duration(seconds)}, within a factor of 3"
    columns = sum(shifted.values()) + _FIXED_SWEEPS + min(plan.chunk, products) * min(each, 2)
    levels, room = 8 * states * columns * ranks.across.size, plan.spare_bytes * ranks.world.size
    matrices = _MATRIX_BYTES * problem.dimension * states * ranks.across.size
    in_memory = min(levels, room) + min(matrices, 2 * room)
    total = plan.working_bytes * ranks.world.size + in_memory
    yield "memory", f"roughly {total / 1e9 + 0.2 * ranks.world.size:.1f} GB in all"
    if on_disk := levels * (levels > room) + max(matrices - 2 * room, 0):
        yield "disk", f"up to {on_disk / 1e9:.2g} GB of time steps, in {tempfile.gettempdir()}"
