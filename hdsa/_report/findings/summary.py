"""The entries of summary.json that the table and the report rely on, checked before use."""

from pathlib import Path
from typing import Any, Literal

from pydantic import AliasPath, BaseModel, Field, ValidationError

from hdsa._errors import InputError
from hdsa._report.findings.labels import Labels
from hdsa._results import SUMMARY, TRUSTED_ERROR, read_summary


class Place(BaseModel):
    point: int
    name: str | None
    location: list[float]
    index: float
    lower: float
    upper: float


class Quantity(BaseModel):
    file: str
    kind: Literal["field", "boundary", "points", "functions"]
    count: int
    offset: int


class Parameter(Quantity):
    set_index: float
    largest: list[Place] = Field(min_length=1)
    # The key that would give it a prior.
    prior_needs: str | None = None
    # Values by cell are of the kind "field", even where they are measured on a boundary.
    on_facets: bool = False
    # Whether its set index grows without limit as the mesh is refined.
    grows: bool = False


class Wide(BaseModel):
    """One of the least sure values of a control."""

    point: int
    name: str | None
    location: list[float]
    value: float
    std: float
    std_lower: float
    std_upper: float
    one_sided: bool
    at_bound: bool
    shares: dict[str, float]
    # With sampling.
    sampled_mean: float = 0.0
    sampled_mean_error: float = 0.0
    sampled_std: float = 0.0
    sampled_std_error: float = 0.0
    sampled_q05: float = 0.0
    sampled_q95: float = 0.0
    sampled_at_bound: float = 0.0


class Control(Quantity):
    array: str
    at_bound: int
    periods: int = 1
    one_sided: int = 0
    widest: list[Wide] = []


class Covariance(BaseModel):
    method: str
    error: float


class Effect(BaseModel):
    regret: float
    regret_lower: float
    regret_upper: float
    objective_std: float


class Cause(Effect):
    share: float
    share_lower: float
    share_upper: float
    covariance: Covariance | None = None


class Spread(Effect):
    quantities: dict[str, Cause]
    draws: int
    worth_error: float


class Linearity(BaseModel):
    verdict: str
    holds: bool | None


class Failure(BaseModel):
    reason: str
    samples: list[int]


class SetRange(BaseModel):
    mean: float
    min: float
    max: float
    leads: int


class SampledIndices(BaseModel):
    count: int
    held: int
    same_order: int
    quantities: dict[str, SetRange]


class Sampling(BaseModel):
    count: int
    failed: int
    failures: list[Failure]
    regret: float | None
    regret_error: float | None
    gain: dict[str, float]
    pde_solves: int
    table: str
    indices: SampledIndices | None = None


class Reading(BaseModel):
    candidates: str
    name: str | None
    location: list[float]
    regret: float


class Survey(BaseModel):
    file: str
    measures: dict[str, str]
    worth: dict[str, list[float]]
    chosen: list[Reading] = Field(min_length=1)


class Observation(BaseModel):
    file: str
    state: str


class Solution(BaseModel):
    file: str
    dimension: Literal[2, 3]
    extents: list[float] = []
    cells: int
    unknowns: int
    states: list[str]
    fields: list[str]


class Analysis(BaseModel):
    method: str
    reason: str
    rank: int
    probes: int
    captured_share: float | None

    @property
    def certainty(self) -> Literal["exact", "interval", "bounds"]:
        """What the lower and upper ends of the local indices are."""
        if self.method == "exact":
            return "exact"
        return "interval" if self.probes else "bounds"


class Accuracy(BaseModel):
    error: float


class Constraint(BaseModel):
    name: str
    value: float
    lower: float | None
    upper: float | None
    binding: Literal["lower", "upper", "equal"] | None
    multiplier: float
    std: float | None = None
    chance: float | None = None
    binds: float | None = None


class Cost(BaseModel):
    applications: dict[str, int]
    pde_solves: int
    solver: str
    newton_steps: int
    ranks: int
    seconds: dict[str, float]


class Summary(BaseModel):
    name: str
    objective: float
    analysis: Analysis
    singular_values: list[float]
    parameters: dict[str, Parameter] = Field(min_length=1)
    controls: dict[str, Control]
    observations: dict[str, Observation]
    solution: Solution
    spread: Spread | None = None
    survey: Survey | None = None
    linearity: Linearity | None = None
    sampling: Sampling | None = None
    constraints: list[Constraint] = []
    # Earlier releases did not estimate it.
    accuracy: Accuracy | None = None
    cost: Cost
    warnings: list[str]
    notes: list[str]
    study: dict[str, Any]
    versions: dict[str, Any]
    units: dict[str, str] = Field({}, validation_alias=AliasPath("study", "output", "units"))
    depth: bool | None = Field(None, validation_alias=AliasPath("study", "output", "depth"))

    @property
    def labels(self) -> Labels:
        return Labels(self.units, self.solution.dimension - 1 if self.depth else None)

    @property
    def is_doubtful(self) -> bool:
        """Whether rounding or the solver may have spoilt the numbers, whatever the method."""
        return self.accuracy is not None and self.accuracy.error > TRUSTED_ERROR

    @property
    def groups(self) -> dict[str, list[tuple[str, Parameter]]]:
        """The uncertain quantities by the unit of their indices, the most influential first."""
        if self.spread is not None:
            shares = {name: each.share for name, each in self.spread.quantities.items()}
            return {"all": sorted(self.parameters.items(), key=lambda item: -shares[item[0]])}
        groups: dict[str, list[tuple[str, Parameter]]] = {}
        for name, entry in self.parameters.items():
            groups.setdefault(self._unit_of(name, entry), []).append((name, entry))
        return {
            unit: sorted(group, key=lambda item: -item[1].set_index)
            for unit, group in groups.items()
        }

    @property
    def ranking(self) -> list[tuple[str, Parameter]]:
        """One group after another."""
        return [each for group in self.groups.values() for each in group]

    def prior_needs(self, name: str) -> str | None:
        """Earlier releases did not store it, and gave a size only under `uncertain`."""
        entry = self.parameters[name]
        if "prior_needs" in entry.model_fields_set:
            return entry.prior_needs
        if name not in self.study.get("problem", {}).get("uncertain", {}):
            return f"problem.uncertain.{name}.std"
        is_field = entry.kind in ("field", "boundary")
        return f"problem.uncertain.{name}.correlation_length" if is_field else None

    def _unit_of(self, name: str, entry: Parameter) -> str:
        if (self.prior_needs(name) or "").endswith(".std"):
            return f"for a change of 1 in {name}"
        if entry.kind == "functions" and entry.count > 1:
            return f"of the parts of {name}"
        if entry.kind in ("points", "functions"):
            return "of separate values"
        return "on the boundary" if entry.on_facets or entry.kind == "boundary" else "in the domain"


def checked_summary(folder: Path) -> Summary:
    try:
        return Summary.model_validate(read_summary(folder))
    except ValidationError as error:
        first = error.errors()[0]
        raise damaged(
            folder / SUMMARY, f"{'.'.join(map(str, first['loc']))}: {first['msg']}"
        ) from None


def damaged(path: Path, reason: object) -> InputError:
    return InputError(f"{path} is missing or damaged ({reason}). Copy the whole output folder.")
