"""What a user's PETSc options ask for."""

from hdsa._parallel import SolverOptions
from hdsa._solvers.ksp import FACTORS, PetscOptions

# Options that only a multigrid preconditioner reads, and which one.
_IMPLIED = {"pc_gamg_": "gamg", "pc_mg_": "gamg", "mg_": "gamg", "pc_hypre_": "hypre"}


def requested_options(options: SolverOptions) -> PetscOptions:
    """The user's, with the study's tolerance for whichever Krylov method they name."""
    given = {key.lstrip("-"): value for key, value in options.petsc.items()}
    limits = {"ksp_rtol": options.tolerance, "ksp_atol": 0.0, "ksp_max_it": options.max_iterations}
    return given if given.get("ksp_type", "preonly") == "preonly" else limits | given


def requested_preconditioner(requested: PetscOptions) -> str | None:
    implied = (pc for key in requested for start, pc in _IMPLIED.items() if key.startswith(start))
    return str(requested["pc_type"]) if "pc_type" in requested else next(implied, None)


def asks_for_factor(requested: PetscOptions) -> bool | None:
    """None if the options leave it open."""
    preconditioner = requested_preconditioner(requested)
    return None if preconditioner is None else preconditioner in FACTORS
