"""States in which a problem has said that its model no longer holds."""

from dolfinx import fem

from hdsa._fem.assembly import compile_form
from hdsa._fem.discretisation import Discretisation
from hdsa._optimality.system import Point
from hdsa._progress import warn


def give_cautions(problem: Discretisation, point: Point) -> None:
    """Warn of each whose functional is positive, at any time. Collective over a group."""
    comm, lagrangian, steps = (
        problem.stated.domain.comm,
        problem.lagrangian,
        problem.lagrangian.steps,
    )
    for form, text in problem.stated.cautions:
        compiled = compile_form(form, comm)
        for level in range(1 if steps is None else steps.count):
            lagrangian.unknowns.move_to(point if steps is None else steps.moment(point, level))
            if comm.allreduce(fem.assemble_scalar(compiled)) > 0:
                warn(text if steps is None else f"{steps.describe(level)}: {text}")
                break
