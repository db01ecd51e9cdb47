"""The sections that say how to run a study, whatever its problem."""

from typing import Annotated, Literal

import pydantic

from hdsa._settings.base import Count, Natural, Positive, Settings, StudyPath

Fraction = Annotated[float, pydantic.Field(gt=0, lt=1)]
_LONGEST_UNIT = 16


def _fits_an_axis(unit: str) -> str:
    if not (0 < len(unit) <= _LONGEST_UNIT and unit.isprintable()):
        raise ValueError(f"should be a unit of 1 to {_LONGEST_UNIT} characters, such as m3/d")
    return unit


Unit = Annotated[str, pydantic.AfterValidator(_fits_an_axis)]


class Analysis(Settings):
    """How the indices are estimated."""

    method: Literal["auto", "exact", "randomized"] = "auto"
    """`auto` meets `tolerance` at the least cost."""
    rank: Count = 12
    """Singular triplets kept, k. Under `auto`, the rank to start from."""
    oversampling: Natural = 12
    """Further columns in the sketch, p."""
    iterations: Natural = 1
    """Subspace iterations, q."""
    probes: Natural = 64
    """Products that estimate what the GSVD leaves out. 0 gives the plain truncated estimate."""
    tolerance: Fraction = 0.05
    """For `auto`: the error allowed in each index, relative to its quantity's largest."""
    seed: Natural = 0
    """Fixes every random draw, whatever the number of ranks."""
    linearity: bool | Literal["auto"] = "auto"
    """With priors: test the linear answer by optimising again. `auto` does so if that is cheap."""


class Solver(Settings):
    """How linear systems are solved and shared among ranks."""

    method: Literal["auto", "direct", "iterative"] = "auto"
    """For the PDE: a sparse factorisation, or multigrid."""
    tolerance: Fraction = 1e-10
    """The relative residual at which an iterative PDE solve stops."""
    max_iterations: Count = 500
    """An iterative PDE solve that needs more is an error."""
    petsc: dict[str, bool | int | float | str | None] = {}
    """PETSc options for the PDE solver, without a dash or a prefix."""
    hessian: Literal["auto", "dense", "cg"] = "auto"
    """Form the reduced Hessian, or solve with it by conjugate gradients."""
    hessian_tolerance: Fraction = 1e-8
    """The relative residual at which those conjugate gradients stop."""
    groups: Count | Literal["auto"] = "auto"
    """Groups of ranks that share the columns. Within a group the mesh is distributed."""
    memory: Positive | None = None
    """Gigabytes that each rank may plan with. By default, its share of the node."""


class Output(Settings):
    """What is written, and where."""

    folder: StudyPath | None = None
    """By default `results/NAME` under the working directory, for a study NAME.yaml."""
    report: bool = True
    """Whether to draw report.html and its figures."""
    checkpoint: bool = True
    """Whether to save finished solves for `--resume` while the run lasts."""
    units: dict[str, Unit] = {}
    """Labels for `length`, `objective`, and any control, state or field. Nothing is converted."""
    depth: bool | None = None
    """Whether the last coordinate is a depth, and so points down. By default that of a deck is."""
