"""What a run does about its own error: it stops, or warns, before the indices are computed."""

from hdsa._errors import AnalysisError
from hdsa._optimality.derivative import Accuracy, Jacobian, estimate_accuracy
from hdsa._optimality.optimum import Optimum
from hdsa._progress import warn
from hdsa._results import TRUSTED_ERROR
from hdsa._study.stages.prepare import Prepared


def checked_accuracy(prepared: Prepared, optimum: Optimum, jacobian: Jacobian) -> Accuracy:
    """Collective."""
    parameters = prepared.problem.lagrangian.unknowns.parameters
    rows = {name: parameters.rows_of(name) for name in parameters.ranges}
    found = estimate_accuracy(
        prepared.system, optimum, jacobian, rows, prepared.study.analysis.seed
    )
    if min(found.quantities.values()) >= 1:
        raise AnalysisError(
            "The sensitivities would have no correct digit: solving again for the residuals "
            f"changes them entirely. {_remedy(prepared, optimum)}"
        )
    errors = {f"the indices of {name}": error for name, error in found.quantities.items()}
    errors["the optimal control"] = found.control
    if doubtful := [f"{what} by {_share(e)}" for what, e in errors.items() if e > TRUSTED_ERROR]:
        warn(
            f"Rounding or the solver may have spoilt {', '.join(doubtful)}. "
            f"{_remedy(prepared, optimum)}"
        )
    return found


def _share(error: float) -> str:
    return "100 % or more" if error >= 1 else f"{100 * error:.2g} %"


def _remedy(prepared: Prepared, optimum: Optimum) -> str:
    solver, first = prepared.study.solver, []
    if solver.petsc:
        first.append("remove solver.petsc")
    if not prepared.system.tally.solver.startswith("direct"):
        first.append("lower solver.tolerance or set solver.method to direct")
    if not optimum.hessian.reduction.is_dense:
        first.append("lower solver.hessian_tolerance or set solver.hessian to dense")
    lead = f"First {'; '.join(first)}. Failing that, the" if first else "The"
    return (
        f"{lead} problem is nearly singular: raise the regularisation, measure the state from a "
        "datum near its values, and check that boundary conditions hold every part of the domain "
        "and that no two observations or constraints all but repeat each other."
    )
