"""From a problem to its Lagrangian, with every check of the input on the way."""

from dataclasses import dataclass

from ufl.algorithms import extract_coefficients

from hdsa._errors import InputError, suggest
from hdsa._fem.discretisation.lagrangian import FormLagrangian
from hdsa._fem.discretisation.rows import FormRows
from hdsa._fem.discretisation.trajectories import TrajectoryLagrangian
from hdsa._fem.discretisation.unknowns import Unknowns
from hdsa._fem.geometry import Domain, Places, box_source, file_source, warn_of_pinches
from hdsa._fem.model import Definition, Forms, Model, Stepping
from hdsa._fem.state import StateSpace, require_supported
from hdsa._parallel import Ranks
from hdsa._progress import warn
from hdsa._readers.meshes.data import MeshData
from hdsa._settings import Problem


@dataclass(frozen=True)
class Discretisation:
    stated: Definition
    lagrangian: FormLagrangian | TrajectoryLagrangian


def define(problem: Problem, mesh_file: MeshData | None, ranks: Ranks) -> Definition:
    """Mesh the domain and let the problem state itself. Collective over all ranks.

    `mesh_file` is this rank's part of the problem's mesh, unless that is a box.
    """
    if problem.mesh.box is not None:
        source = box_source(problem.mesh.box, ranks.group)
    else:
        assert mesh_file is not None
        source = file_source(mesh_file, ranks)
    domain = Domain(source, problem.mesh, problem.domain_fields(), ranks)
    warn_of_pinches(domain)
    places = Places(domain)
    stated = Definition(domain, places, Forms(domain, places))
    problem.define(Model(problem, stated))
    _require_known_quantities(problem, stated)
    return stated


def discretise(stated: Definition) -> Discretisation:
    """Collective."""
    state = _require_complete(stated)
    lagrangian: FormLagrangian | TrajectoryLagrangian
    if stated.stepping is None:
        unknowns = Unknowns(stated, state)
        lagrangian = FormLagrangian(stated, unknowns, FormRows(stated, unknowns))
    else:
        _require_steps(stated, stated.stepping, state)
        lagrangian = TrajectoryLagrangian(stated, state, stated.stepping)
    vars(stated.domain).pop("mass", None)  # As large as the PDE's own matrix, and now done with.
    return Discretisation(stated, lagrangian)


def _require_known_quantities(problem: Problem, stated: Definition) -> None:
    for name, wanted in problem.uncertain.items():
        if name not in stated.offered:
            hint = suggest(name, stated.offered)
            raise InputError(f"the problem has no such quantity. {hint}", wanted._key)
    if not stated.parameters:
        raise InputError(
            f"nothing is uncertain, so there is nothing to analyse. {suggest('', stated.offered)}",
            "problem.uncertain",
        )


def _require_complete(stated: Definition) -> StateSpace:
    needs = {
        "model.state": stated.state,
        "model.control": stated.controls,
        "model.residual": stated.residuals,
        "model.objective or model.observe": stated.objectives or stated.observations,
    }
    missing = [call for call, given in needs.items() if not given]
    if missing or stated.state is None:
        raise InputError(f"its method define never calls {missing[0]}.", "problem.type")
    controls = [each.function for each in stated.controls]
    parameters = [each.function for each in stated.parameters if each.function is not None]
    states = [stated.state.function, *(each.function for each in stated.state.reals)]
    states += [stated.stepping.previous] if stated.stepping else []
    for condition in stated.liftings:
        require_supported(condition, states, controls, parameters)
    _warn_of_idle_quantities(stated)
    return stated.state


def _require_steps(stated: Definition, stepping: Stepping, state: StateSpace) -> None:
    if not any(stepping.previous in form.coefficients() for form in stated.residuals):
        raise InputError(
            "no residual holds the previous state, so the steps know nothing of each other. Add "
            "a term such as (u - step.previous) / step.dt * v * dx.",
            "problem.type",
        )
    missing = [name for name in state.names if name not in stepping.initial]
    if stepping.initial and missing:
        raise InputError(
            f"{missing[0]} has no initial value. Give one to every field, or to none for a steady "
            "start.",
            "problem.type",
        )


def _warn_of_idle_quantities(stated: Definition) -> None:
    used = stated.forms.used.union(*(extract_coefficients(c.value) for c in stated.liftings))
    for noun, quantities in {"control": stated.controls, "parameter": stated.parameters}.items():
        for each in quantities:
            if each.function is not None and each.function not in used:
                warn(
                    f"The {noun} {each.name!r} is in no form and no Dirichlet value, so it has no "
                    "effect. Use what the model returned for it, or remove it."
                )
